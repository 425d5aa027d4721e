# The paper's own settings. Nothing is computed from them: the report only says where a run's
# config departs from them.
kappa: 0.005
reference_draws: 10000000

conventions:
  # What gave the printed numbers: github.com/osolari/Betta at commit 21a8d78.
  published:
    draws: lomax
    survival: pareto
    sizes: { first: 2, last: 2000, count: 50, miss_rate: null }
    replicates: 20
    trials: 50
    zero_count: 0
    fit: { absolute: true }
  # As much as the paper's text lays down.
  corrected:
    draws: pareto
    survival: pareto
    replicates: 50
    fit: { model: random_slope, cutoff: null }

# The fit behind each printed table.
fits:
  varC: { model: random_intercept, cutoff: 3.5 }
  minConst: { model: ols, cutoff: 3 }
  minVar: { model: ols, cutoff: 3.5 }
