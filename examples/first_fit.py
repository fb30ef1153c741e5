"""From data to value at risk (VaR), expected shortfall (CVaR), a saved fit and a report.

The data are real: the wettest day of each month in Seattle, 2012 to 2015 (NOAA, public domain).
For your own, use be.read("losses.csv"), or any list, array or Series.
"""

import arviz as az

import bayes_evt as be

rain = be.demo_data()

# Fit a generalized Pareto distribution (GPD) to the peaks over a threshold, with PyMC.
# The first run compiles the model; later runs reuse the compiled code.
fit = be.fit(rain)

# Posterior medians and credible intervals of VaR, CVaR and rho, the extremal upper-semideviation.
# The table also has the probability-weighted moment estimates (PWME) and the empirical ones.
print(fit.summary(alpha=[0.05, 0.01]).round(2))
for warning in fit.warnings:
    print(warning)

# The draws are an ordinary ArviZ object.
print(az.summary(fit.idata, var_names=["gamma", "g_s"]))

# A saved fit gives further risk measures without sampling again.
fit.save("rain.nc")
loaded = be.load("rain.nc")
print(f"Chance of a day over 60 mm within 12 months: {loaded.exceedance_probability(60, n=12):.0%}")

print("Wrote", loaded.report("rain.html"))
