# The replication report, and the numbers for the paper's own LaTeX source.


rule write_report:
    """Typeset the report from paper/. It also holds the commit and the hash of the config."""
    input:
        each("{convention}/tables/{experiment}.csv"),
        results("comparison.csv"),
        each("{convention}/figures/{experiment}.pdf"),
        expand(results("claims/{name}.csv"), name=["verdicts", "checks", "exact_mu", "importance"]),
        expand(results("claims/figures/{name}.pdf"), name=DRAWN_CLAIMS),
        code=code("write_report"),
    output:
        report(results("paper.pdf"), caption="../report/paper.rst", category="Report"),
    log:
        results("logs/write_report.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        plan=plan("write_report"),
    message:
        "Typesetting the report"
    script:
        STAGE


rule write_macros:
    """Write every number of the tables, and every verdict, as a LaTeX macro."""
    input:
        each("{convention}/tables/{experiment}.csv"),
        results("comparison.csv"),
        results("claims/verdicts.csv"),
        code=code("write_macros"),
    output:
        report(results("macros.tex"), caption="../report/macros.rst", category="Report"),
    log:
        results("logs/write_macros.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        plan=plan("write_macros"),
    message:
        "LaTeX macros"
    script:
        STAGE
