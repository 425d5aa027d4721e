# From LR values to rates, and from rates to verdicts.


rule fit_rates:
    """Fit the efficiency rate r of each model in one experiment."""
    input:
        results("{convention}/lr/{experiment}.csv"),
        code=code("fit_rates"),
    output:
        results("{convention}/rates/{experiment}.csv"),
    log:
        results("logs/fit_rates.{convention}.{experiment}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        plan=plan("fit_rates"),
    message:
        "Fitting rates: {wildcards.convention} {wildcards.experiment}"
    script:
        STAGE


rule resample_rates:
    """Find where each r would fall if the protocol were repeated."""
    input:
        results("{convention}/lr/{experiment}.csv"),
        code=code("resample_rates"),
    output:
        results("{convention}/ranges/{experiment}.csv"),
    log:
        results("logs/resample_rates.{convention}.{experiment}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        plan=plan("resample_rates"),
    message:
        "Ranges of r: {wildcards.convention} {wildcards.experiment}"
    script:
        STAGE


rule compare_printed:
    """Give a verdict on each printed number."""
    input:
        each("{convention}/tables/{experiment}.csv"),
        each("published/ranges/{experiment}.csv", "published/reference/{experiment}.csv"),
        code=code("compare_printed"),
    output:
        report(results("comparison.csv"), caption="../report/comparison.rst", category="Verdicts"),
    log:
        results("logs/compare_printed.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        plan=plan("compare_printed"),
    message:
        "Verdicts on the printed numbers"
    script:
        STAGE
