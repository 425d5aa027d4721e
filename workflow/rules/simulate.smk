# The simulations: each model's reference μ, then the replication of LR.

SHARDS = [f"{shard + 1}-of-{RUN.config.shards}" for shard in range(RUN.config.shards)]
SHARD_FILES = [f"{{convention}}/shards/{{experiment}}.{shard}.csv" for shard in SHARDS]


use rule stage as estimate_reference with:
    """Estimate the μ of each model in one experiment, by CMC."""
    output:
        results("{convention}/reference/{experiment}.csv"),
    log:
        results("logs/estimate_reference.{convention}.{experiment}.log"),
    priority: lambda wildcards: 7 if wildcards.convention == "corrected" else 5
    resources:
        mem_mb=MEMORY_MB,
        runtime=minutes(reference_draws),
    params:
        plan=plan("estimate_reference"),
    message:
        "Reference μ: {wildcards.convention} {wildcards.experiment}"


use rule stage as count_misses with:
    """Count how often CMC and crude Monte Carlo miss μ, for one shard of an experiment."""
    input:
        reference=results("{convention}/reference/{experiment}.csv"),
    output:
        results("{convention}/shards/{experiment}.{shard}-of-{shards}.csv"),
    log:
        results("logs/count_misses.{convention}.{experiment}.{shard}-of-{shards}.log"),
    priority: lambda wildcards: 4 if wildcards.convention == "corrected" else 2
    resources:
        mem_mb=MEMORY_MB,
        runtime=minutes(shard_draws),
    params:
        plan=plan("count_misses"),
    message:
        "Counting misses: {wildcards.convention} {wildcards.experiment}, shard {wildcards.shard} of {wildcards.shards}"


use rule stage as gather_lr with:
    """Join the shards, and turn their counts into LR values."""
    input:
        shards=[results(path) for path in SHARD_FILES],
    output:
        results("{convention}/lr/{experiment}.csv"),
    log:
        results("logs/gather_lr.{convention}.{experiment}.log"),
    params:
        plan=plan("gather_lr"),
    message:
        "LR values: {wildcards.convention} {wildcards.experiment}"
