# The simulations: each model's reference μ, then the replication of LR.


rule estimate_reference:
    """Estimate the μ of each model in one experiment, by CMC."""
    input:
        code=code("estimate_reference"),
    output:
        results("{convention}/reference/{experiment}.csv"),
    log:
        results("logs/estimate_reference.{convention}.{experiment}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=reference_minutes,
    params:
        plan=plan("estimate_reference"),
    message:
        "Reference μ: {wildcards.convention} {wildcards.experiment}"
    script:
        STAGE


rule count_misses:
    """Count how often CMC and crude Monte Carlo miss μ, for one shard of an experiment."""
    input:
        results("{convention}/reference/{experiment}.csv"),
        code=code("count_misses"),
    output:
        results("{convention}/shards/{experiment}.{shard}-of-{shards}.csv"),
    log:
        results("logs/count_misses.{convention}.{experiment}.{shard}-of-{shards}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=shard_minutes,
    params:
        plan=plan("count_misses"),
    message:
        "Counting misses: {wildcards.convention} {wildcards.experiment}, shard {wildcards.shard} of {wildcards.shards}"
    script:
        STAGE


rule gather_lr:
    """Join the shards, and turn their counts into LR values."""
    input:
        [results(f"{{convention}}/shards/{{experiment}}.{shard}.csv") for shard in SHARDS],
        code=code("gather_lr"),
    output:
        results("{convention}/lr/{experiment}.csv"),
    log:
        results("logs/gather_lr.{convention}.{experiment}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        plan=plan("gather_lr"),
    message:
        "LR values: {wildcards.convention} {wildcards.experiment}"
    script:
        STAGE
