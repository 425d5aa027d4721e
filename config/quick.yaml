# The same rules at test scale, laid over config.yaml. Its numbers say nothing about the paper.
reference_draws: 1e5
shards: 1

conventions:
  published:
    sizes: { count: 12 }
    replicates: 4
  corrected:
    sizes: { count: 8, miss_rate: 0.1 }
    replicates: 4
    trials: 60

comparison:
  r_repeats: 200

claims:
  measure:
    relative_error: { x: [30, 1e3, 1e6], repeats: 8, crude_draws: 1e5 }
    bounds: { trials: 40 }
    importance: { draws: 4000, repeats: 8 }
    twisting: { draws: 4000, repeats: 8 }
    market: { assets: [1, 30, 1000] }
    cost: { sizes: [2, 10] }
