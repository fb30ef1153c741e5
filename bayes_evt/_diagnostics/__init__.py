"""Checks that end in warnings. The codes are stable, and docs/warnings.md lists them."""
