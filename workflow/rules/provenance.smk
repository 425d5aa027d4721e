# The record of the run.


rule record_provenance:
    """Put the jobs' own notes together into one record."""
    input:
        rules.tables.input,
        rules.figures.input,
        rules.notebooks.input,
        rules.paper.input,
        each(*(f"{{convention}}/{stage}/{{experiment}}.csv" for stage in TABLE_STAGES)),
        each("published/ranges/{experiment}.csv"),
        each(*(f"{{convention}}/shards/{{experiment}}.{shard}.csv" for shard in SHARDS)),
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


rule archive:
    """Pack the results, the config and the record as an RO-Crate, beside the results folder."""
    input:
        results("provenance.json"),
    output:
        f"{RUN.results}.crate.zip",
    log:
        results("logs/archive.log"),
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=5,
    message:
        "Packing {output}"
    script:
        "../scripts/archive.py"


onstart:
    hooks.before_jobs(RUN)
    # The rate limiter gains a polling timer with every job, and they end up costing a tenth of a core.
    if workflow.local_exec:
        workflow.scheduler.job_rate_limiter = None


onsuccess:
    hooks.after_jobs(RUN)
