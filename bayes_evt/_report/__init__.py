"""The HTML report: one file, no scripts, no requests."""
