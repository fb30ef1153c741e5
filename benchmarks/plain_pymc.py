"""The baseline for start-to-finish timings: a GPD fit as one would write it by hand in PyMC."""

import sys

import arviz as az
import numpy as np
import pymc as pm
import pytensor.tensor as pt

y = np.sort(np.loadtxt(sys.argv[1], skiprows=1))
excess = y[-12:] - y[-13]
with pm.Model():
    gamma = pm.Uniform("gamma", -1, 1, initval=0.1)
    g_s = pm.Deterministic("g_s", pt.exp(pm.Flat("log_g_s")))
    z = gamma * excess / g_s
    log_likelihood = pt.sum(-pt.log(g_s) - (1 + 1 / gamma) * pt.log1p(z))
    pm.Potential("excess", pt.switch(z.min() > -1, log_likelihood, -np.inf))
    trace = pm.sample(nuts_sampler="nutpie", chains=4, random_seed=0, progressbar=False)
print(az.summary(trace))
