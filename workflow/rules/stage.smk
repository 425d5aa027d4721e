# What all rules have in common.
#
# The priorities keep two cores busy. The long jobs start first, in an order in which no two compile
# the same kernel at once. The notebooks come last, beside the chain of short jobs that ends the run.


rule stage:
    """No target: the pattern of the other rules, which hand their files and plan to a stage."""
    log:
        results("logs/stage.log"),
    priority: 1
    conda:
        "../../envs/environment.yaml"
    threads: 1
    resources:
        mem_mb=MEMORY_MB,
        runtime=15,
    script:
        "../scripts/run_stage.py"


onstart:
    hooks.before_jobs(RUN, workflow, logger)


onsuccess:
    hooks.after_jobs(RUN, rules.record_provenance.input)


onerror:
    hooks.after_failure(RUN)
