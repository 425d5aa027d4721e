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
