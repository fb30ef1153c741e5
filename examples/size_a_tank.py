"""How large must a tank be to hold a day's rain from a roof?

The rain is real: Seattle's daily totals, 2012 to 2015 (NOAA, public domain). The roof is made up.
"""

import numpy as np

import bayes_evt as be

ROOF = 400  # square metres
YEARS = 10  # the tank may overflow once in so many years, on average

runoff = (be.demo_data(daily=True) * ROOF / 1000).rename("daily runoff")

# Wet days come in spells, which would count one storm several times. Declustering with a run length
# of 48 hours keeps only each storm's peak.
fit = be.fit(runoff, decluster="48h", units="m3", sampler="direct")
print(f"{fit.k} storms in {fit.m} days. The worst day gave {runoff.max():.1f} m3.")

# The 10-year return level is uncertain, so there is more than one size to quote.
return_level = fit.return_level(YEARS)
median, safe = np.quantile(return_level, [0.5, 0.9])
print(f"The {YEARS}-year day gives about {median:.0f} m3: an even bet.")
print(f"A tank of {safe:.0f} m3 is large enough with 90% probability.")

# Judge the sizes on sale. Figures are per storm, so turn the years into a share of the storms.
storms_a_year = fit.k / fit.m * return_level.attrs["per_year"]
alpha = 1 / (YEARS * storms_a_year)
for size in (20, 27, 40):
    decision = fit.decide(size, measure="VaR", alpha=alpha)
    overflow = fit.exceedance_probability(size, n=round(storms_a_year))
    print(
        f"{size} m3: {decision.verdict} (probability {decision.probability:.2f}); "
        f"it overflows next year with chance {overflow:.0%}"
    )

# The middle size is undecided. Would 4 or 16 more years of storms settle it?
plan = fit.plan([fit.k, 4 * fit.k], limit=27, measure="VaR", alpha=alpha)
print(plan[["width", "prob_decided"]].round(2))
