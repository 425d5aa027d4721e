# For a cluster: 100 times the trials of config.yaml, over which this file is laid.
# With 5,000 trials, `published` no longer repeats the paper's protocol, and its r will differ.
reference_draws: 1e9
shards: 100

conventions:
  published:
    trials: 5_000
  corrected:
    trials: 60_000
