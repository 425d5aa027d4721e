# %% [markdown]
# # A model of your own
#
# A loss made of a credit book, five operational risks, and a short position in a market factor.
# Change the factors, and run the cells again.

# %%
import matplotlib.pyplot as plt
import numpy as np
import scipy.stats

import tailsum

model = tailsum.Model(
    [
        tailsum.Pareto(1.5, scale=2, name="credit"),
        *[tailsum.Lomax(2)] * 5,
        -0.8 * tailsum.StudentT(3),
        scipy.stats.lognorm(1),
    ]
)

# %% [markdown]
# ## One probability
#
# `rtol` asks for a 95% interval within that share of the estimate. Read the warnings: they say
# when an interval cannot be trusted, and what to use instead.

# %%
result = tailsum.estimate(model, 1000, rtol=1e-3, seed=1)
low, high = result.interval(0.95)
print(f"P(loss > {result.x:g}) = {result.probability:.4e}, from {low:.4e} to {high:.4e}")
print(f"by {result.method} from {result.n:,} draws; warnings: {result.warnings or 'none'}")

# %% [markdown]
# ## The whole tail
#
# Several thresholds share their draws.

# %%
xs = np.geomspace(10, 1e4, 16)
figure, axes = plt.subplots(figsize=(6, 3.5))
for method, style, label in [(None, "o-", "estimate"), ("asymptotic", "--", "sum of the tails")]:
    results = tailsum.estimate(model, xs, method=method, seed=1)
    axes.loglog(xs, [result.probability for result in results], style, label=label)
axes.set(xlabel="threshold x", ylabel="P(loss > x)")
axes.legend()
plt.show()

# %% [markdown]
# ## Value at risk and expected shortfall

# %%
for measure in tailsum.risk(model, [0.99, 0.999], seed=1):
    shortfall = "infinite" if measure.es is None else f"{measure.es:.1f}"
    print(f"at {measure.level:.1%}: value at risk {measure.var:.1f}, shortfall {shortfall}")
