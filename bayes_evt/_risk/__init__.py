"""Risk measures, and the decisions, comparisons, plans and backtests that rest on them."""
