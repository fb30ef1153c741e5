"""From data to risk figures, a saved fit and a report.

The data are real: the wettest day of each month in Seattle, 2012 to 2015 (NOAA, public domain).
For your own, use be.read("losses.csv"), or any list, array or Series.
"""

import arviz as az

import bayes_evt as be

rain = be.demo_data()

# Sample the PyMC model. The first run compiles it; later runs reuse the compiled code.
fit = be.fit(rain)

# The posterior of VaR, CVaR and rho, beside the PWME and the figures read off the data.
print(fit.summary(alpha=[0.05, 0.01]).round(2))
for warning in fit.warnings:
    print(warning)

# The draws are an ordinary ArviZ object.
print(az.summary(fit.idata, var_names=["gamma", "g_s"]))

# A saved fit answers new questions without sampling again.
fit.save("rain.nc")
again = be.load("rain.nc")
print(f"Chance of a day over 60 mm within 12 months: {again.exceedance_probability(60, n=12):.0%}")

print("Wrote", again.report("rain.html"))
