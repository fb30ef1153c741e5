"""Errors, argument checks, limits, safe files, quantiles and number formatting."""
