# %% [markdown]
# # The replication, step by step
#
# This follows the first row of one experiment through the workflow's own files,
# and redoes each step's arithmetic with pandas and NumPy. To run it yourself, start in the folder
# that holds `results/`.

# %%
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

conventions = ("published", "corrected")
experiment = min(Path("results/published/tables").glob("*.csv")).stem


def first_row(convention, stage):
    return pd.read_csv(f"results/{convention}/{stage}/{experiment}.csv").query("row == 1")


def side_by_side(stage):
    return pd.concat({name: first_row(name, stage) for name in conventions}).droplevel(1)


print(experiment)

# %% [markdown]
# ## 1. The reference μ
#
# One long CMC run gives the value by which all short runs are judged. Each convention says which
# law the factors are drawn from, and which law's tail CMC evaluates.

# %%
side_by_side("reference")

# %% [markdown]
# ## 2. Misses, and their log ratio
#
# A trial gives the same n draws to both estimators. An estimate misses if it is further than κμ
# from μ. LR is the logarithm of CMC's count of misses over crude Monte Carlo's.

# %%
values = first_row("published", "lr")
with np.errstate(divide="ignore"):
    values = values.assign(by_hand=np.log(values.cmc_misses / values.crude_misses))
values.groupby("n").head(1).iloc[:: max(1, values.n.nunique() // 6)]

# %% [markdown]
# ## 3. The fit
#
# The rate r is how fast LR falls with n. The dotted line is plain least squares on all finite
# values; the solid one is the convention's own fit to the values that it keeps.

# %%
figure, panels = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for panel, convention in zip(panels, conventions, strict=True):
    values, rate = first_row(convention, "lr"), first_row(convention, "rates").iloc[0]
    finite = values[np.isfinite(values.lr)]
    sizes = np.unique(finite.n)
    panel.plot(finite.n, finite.lr, ".", color="0.6", alpha=0.3)
    panel.plot(sizes, rate.intercept + rate.slope * sizes, label="the workflow's fit")
    if sizes.size > 1:
        line = np.polynomial.Polynomial.fit(finite.n, finite.lr, 1)
        panel.plot(sizes, line(sizes), ":", linewidth=2, label="least squares")
    panel.set(title=convention, xlabel="sample size n", ylabel="LR")
    panel.legend()
plt.show()

# %% [markdown]
# ## 4. The table and the verdict
#
# A printed number agrees if it lies between `low` and `high`. A model that is not the paper's has
# no verdict.

# %%
side_by_side("tables")

# %%
pd.read_csv("results/comparison.csv").query("experiment == @experiment and row == 1")
