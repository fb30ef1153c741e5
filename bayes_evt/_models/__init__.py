"""The GPD and GEV, the likelihood, the PyMC model and the PWME. Large losses are the harmful ones."""
