# The tables and figures of Section 5.


rule write_table:
    """Write one experiment's table, as CSV and as LaTeX."""
    input:
        results("{convention}/reference/{experiment}.csv"),
        results("{convention}/rates/{experiment}.csv"),
        code=code("write_table"),
    output:
        report(
            results("{convention}/tables/{experiment}.csv"),
            caption="../report/table.rst",
            category="Tables",
            labels=LABELS,
        ),
        results("{convention}/tables/{experiment}.tex"),
    log:
        results("logs/write_table.{convention}.{experiment}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        plan=plan("write_table"),
    message:
        "Table: {wildcards.convention} {wildcards.experiment}"
    script:
        STAGE


rule draw_figure:
    """Draw one experiment's LR values and fitted lines."""
    input:
        results("{convention}/lr/{experiment}.csv"),
        results("{convention}/rates/{experiment}.csv"),
        code=code("draw_figure"),
    output:
        results("{convention}/figures/{experiment}.pdf"),
        report(
            results("{convention}/figures/{experiment}.png"),
            caption="../report/figure.rst",
            category="Figures",
            labels=LABELS,
        ),
    log:
        results("logs/draw_figure.{convention}.{experiment}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        plan=plan("draw_figure"),
    message:
        "Figure: {wildcards.convention} {wildcards.experiment}"
    script:
        STAGE
