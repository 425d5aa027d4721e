"""The paper's experiments: design, reference μ, LR replication, rate fits, comparison."""
