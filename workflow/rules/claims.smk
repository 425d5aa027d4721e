# The paper's claims beyond its tables: measure, judge, draw.


rule measure_claims:
    """Measure the claims that have models of their own. No experiment enters."""
    input:
        code=code("measure_claims"),
    output:
        [
            report(
                results(f"claims/{name}.csv"),
                caption="../report/claim_measurements.rst",
                category="Claims",
                subcategory="Measurements",
                labels={"name": name},
            )
            for name in MEASURED_CLAIMS
        ],
    log:
        results("logs/measure_claims.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=30,
    params:
        plan=plan("measure_claims"),
    message:
        "Measuring the paper's other claims"
    script:
        STAGE


rule judge_claims:
    """Give each claim its verdict, from its measurements or from the experiments."""
    input:
        expand(results("claims/{name}.csv"), name=MEASURED_CLAIMS),
        each("{convention}/reference/{experiment}.csv", "{convention}/lr/{experiment}.csv"),
        each("{convention}/rates/{experiment}.csv", "published/ranges/{experiment}.csv"),
        code=code("judge_claims"),
    output:
        [
            report(
                results(f"claims/{name}.csv"),
                caption="../report/claim_verdicts.rst",
                category="Claims",
                subcategory="Verdicts",
                labels={"name": name},
            )
            for name in JUDGED_CLAIMS
        ],
    log:
        results("logs/judge_claims.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        plan=plan("judge_claims"),
    message:
        "Verdicts on the paper's other claims"
    script:
        STAGE


rule draw_claims:
    """Draw the figures of the claims."""
    input:
        expand(results("claims/{name}.csv"), name=MEASURED_CLAIMS),
        results("claims/trends.csv"),
        code=code("draw_claims"),
    output:
        expand(results("claims/figures/{name}.pdf"), name=DRAWN_CLAIMS),
        [
            report(
                results(f"claims/figures/{name}.png"),
                caption="../report/claim_figures.rst",
                category="Claims",
                subcategory="Figures",
                labels={"name": name},
            )
            for name in DRAWN_CLAIMS
        ],
    log:
        results("logs/draw_claims.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        plan=plan("draw_claims"),
    message:
        "Figures of the claims"
    script:
        STAGE
