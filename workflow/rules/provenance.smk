# The record of the run.


rule record_provenance:
    """Put the jobs' own notes together into one record."""
    input:
        rules.tables.input,
        rules.figures.input,
    output:
        results("provenance.json"),
    log:
        results("logs/record_provenance.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=500,
        runtime=5,
    params:
        run=RUN.as_data(),
    message:
        "Recording provenance"
    script:
        "../scripts/record_provenance.py"
