"""Summaries, text, HTML reports, ArviZ's containers and saved fits."""
