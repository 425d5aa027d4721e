# %% [markdown]
# # A tour of conditional Monte Carlo
#
# We want P(S > x) for a sum S of independent heavy-tailed factors. Crude Monte Carlo counts the
# draws of S above x, and far out it finds none. Conditional Monte Carlo (CMC) asks of each draw
# and each factor i: given the others, how likely is it that i is the largest and carries the sum
# past x?
#
# > Z = Σ<sub>i</sub> P(X<sub>i</sub> > max(x − S<sub>−i</sub>, M<sub>−i</sub>))
#
# Here S<sub>−i</sub> and M<sub>−i</sub> are the sum and the maximum of the other factors. The
# mean of Z is the probability that we want.

# %%
import matplotlib.pyplot as plt
import numpy as np

import tailsum

shapes, x, n = np.linspace(1, 2.8, 10), 1000.0, 20_000
model = tailsum.Model([tailsum.Pareto(shape) for shape in shapes])

# %% [markdown]
# ## By hand

# %%
draws = np.random.default_rng(1).random((n, shapes.size)) ** (-1 / shapes)
z = np.zeros(n)
for i, shape in enumerate(shapes):
    others = np.delete(draws, i, axis=1)
    z += np.maximum(x - others.sum(axis=1), others.max(axis=1)) ** -shape

truth = tailsum.estimate(model, x, method="exact").probability
print(f"exact {truth:.5e}")
for name, values in [("CMC", z), ("crude", draws.sum(axis=1) > x)]:
    print(f"{name:5} {values.mean():.5e} ± {values.std(ddof=1) / np.sqrt(n):.1e}")

# %% [markdown]
# ## Further out
#
# The same number of draws for each method, at ever larger x. A line ends where crude Monte
# Carlo has no hit left. `rqmc` is CMC on scrambled Sobol points.

# %%
xs = np.geomspace(30, 1e5, 12)
figure, axes = plt.subplots(figsize=(6, 3.5))
for method, marker in [("crude", "s"), ("importance", "^"), ("cmc", "o"), ("rqmc", "d")]:
    found = [r for r in tailsum.estimate(model, xs, method=method, n=2**14) if r.probability > 0]
    errors = [result.std_error / result.probability for result in found]
    axes.loglog([result.x for result in found], errors, marker=marker, label=method)
axes.set(xlabel="threshold x", ylabel="standard error / estimate")
axes.legend()
plt.show()

# %% [markdown]
# ## Why it works
#
# Far out, a large sum comes from one large factor, so the tail of the sum approaches the sum of
# the factors' tails. CMC computes that leading term, and simulates only the correction.

# %%
for threshold in (1e2, 1e3, 1e4, 1e6):
    exact, leading = (
        tailsum.estimate(model, threshold, method=method).probability
        for method in ("exact", "asymptotic")
    )
    print(f"x = {threshold:>9,.0f}   tail of the sum / sum of the tails = {exact / leading:.5f}")
