"""The checked sample: dates, threshold, blocks, clusters, censoring, history and covariates."""
