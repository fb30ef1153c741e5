"""The GPD and GEV, their risk measures, the likelihood, the PyMC model and the PWME.

Everything here works with losses: the values, negated for a lower tail, so that large is harmful.
"""
