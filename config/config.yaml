# Every setting of the paper's Section 5 and Appendix C. docs/config.md explains each key.
format_version: 1

seed: 1
outdir: results
shards: 2 # jobs per replication: raise it on many cores. Any number gives the same bits

kappa: 0.005 # an estimate misses when it is further than κμ from μ
reference_draws: 1e7 # CMC draws behind each μ

conventions:
  # The computation that gives the printed numbers.
  published:
    draws: lomax
    survival: pareto
    sizes: { first: 2, last: 2000, count: 50 }
    replicates: 20 # LR values per sample size
    trials: 50 # estimates behind one LR value
    zero_count: 0 # no miss in any trial makes LR infinite, and the fit drops it
    fit: { model: ols, cutoff: 3.5, absolute: true }

  # The computation that the paper's text describes.
  corrected:
    draws: pareto
    survival: pareto
    # Up to the size at which CMC is expected to miss 2% of the time, or `last` if that is smaller.
    sizes: { miss_rate: 0.02, last: 50_000, count: 12 }
    replicates: 50
    trials: 600
    zero_count: 0.5 # no miss in any trial counts as half a miss
    fit: { model: random_slope }

# One table and one figure each. Factor k = 0, 1, … has the shape base_shape + k × shape_step.
experiments:
  varC:
    title: Moving the threshold
    parameter: x
    x: [100, 200, 300, 400, 500, 600, 700, 800, 900, 1000]
    factors: 10
    base_shape: 1
    shape_step: 0.2
    overrides:
      published: { fit: { model: random_intercept } }

  minConst:
    title: Raising every shape but the smallest
    parameter: mean_shape
    x: 100
    factors: 10
    base_shape: [1, 1.4, 1.8, 2.2, 2.6, 3, 3.4, 3.8, 4.2, 4.6, 5]
    shape_step: 0.1
    pinned_shape: 1 # factor 0 stays here, and the others rise so that the mean shape is kept
    overrides:
      published: { fit: { cutoff: 3 } }

  minVar:
    title: Raising every shape
    parameter: min_shape
    x: 100
    factors: 10
    base_shape: [1, 1.4, 1.8, 2.2, 2.6, 3, 3.4, 3.8, 4.2, 4.6, 5]
    shape_step: 0.1

# How far a printed number may lie from ours and still agree.
comparison:
  printed_draws: 1e7 # behind each printed μ, which has an error of its own
  mu_standard_errors: 4
  r_confidence: 0.99
  r_repeats: 2000

# The paper's other claims. results/claims/checks.csv gives each check and its rule.
claims:
  measure:
    models: # for tails, relative_error and importance
      - { law: pareto, shapes: [1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.4, 2.6, 2.8] }
      - { law: pareto, shapes: [3, 3.1, 3.2, 3.3, 3.4, 3.5, 3.6, 3.7, 3.8, 3.9] }
      - { law: student_t, shapes: [1.5, 1.5, 2, 3, 4] }
    tails: { x: [30, 100, 300, 1e3, 1e4, 1e5, 1e6] }
    relative_error: { x: [30, 100, 300, 1e3, 1e4, 1e5, 1e6], repeats: 16, crude_draws: 4e6 }
    bounds: # κ is wider than the experiments', so that the bounds fall below 1 within reach
      shapes: [1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.4, 2.6, 2.8]
      x: 100
      kappa: 0.1
      sizes: [1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4, 2e4, 4e4]
      trials: 1000
    importance: { x: [100, 1000], draws: 50_000, repeats: 20 }
    twisting: { depths: [1, 2, 4, 6, 8, 12, 16], draws: 50_000, repeats: 20 }
    market:
      factor_shapes: [2, 3]
      noise_shapes: [1, 1.5, 2, 3] # 1 is outside the proposition, and is shown for contrast
      assets: [1, 3, 10, 30, 100, 300, 1000]
      x: 10
    cost: { shape: 2, x: 100, factors: [5, 10, 20, 40], sizes: [10, 30, 100] }
  judge:
    standard_errors: 4 # the allowance for Monte Carlo error
    tolerance: 0.01 # how near a limit counts as having reached it
    epsilon: 0.1 # the ε of logarithmic efficiency must fall below this
    orders_of_magnitude: 100 # the least factor that these words stand for
    little_change: 1.25 # the least factor that is a significant change, in μ and in r alike
    thinner_by: 1 # the gap in shape at which a tail is much thinner
    growth_margin: 0.1 # on a power of growth of the cost, or of decay of the noise
    trends: { x: varC, mean_shape: minConst, min_shape: minVar }

# Our own claims, on Pareto I factors with these shapes. `beyond: null` leaves them out.
beyond:
  kappa: 0.005
  dependence:
    models: # varC, and row 6 of minVar
      - [1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.4, 2.6, 2.8]
      - [3, 3.1, 3.2, 3.3, 3.4, 3.5, 3.6, 3.7, 3.8, 3.9]
    copulas:
      normal: { dist: normal, correlation: 0.5 }
      student_t: { dist: student_t, df: 4, correlation: 0.5 }
      gumbel: { dist: gumbel, theta: 2 }
      clayton: { dist: clayton, theta: 2 }
    x: [100, 1e3, 1e4, 1e5, 1e6]
    draws: 32768
  nonlinear: { shapes: [1.5, 2, 2.5, 3], x: [100, 1e4, 1e6, 1e8], draws: 65536 }
  rate_growth:
    models:
      - [1, 1.2, 1.4, 1.6, 1.8, 2, 2.2, 2.4, 2.6, 2.8]
      - [3, 3.1, 3.2, 3.3, 3.4, 3.5, 3.6, 3.7, 3.8, 3.9]
      - [2, 2.5]
      - [3, 4]
    x: [100, 1e4, 1e6, 1e8, 1e10, 1e12]
    draws: 131072
