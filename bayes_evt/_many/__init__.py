"""Many series: side by side, or sharing their strength."""
