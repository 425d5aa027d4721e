# The notebooks, kept as jupytext scripts and executed here.


rule execute_notebook:
    """Run one notebook into .ipynb and HTML."""
    input:
        branch(
            evaluate("{notebook} == 'replication_steps'"),
            then=[
                *each(*(f"{{convention}}/{stage}/{{experiment}}.csv" for stage in TABLE_STAGES)),
                results("comparison.csv"),
            ],
            otherwise=[],
        ),
        code=code("execute_notebook"),
    output:
        results("notebooks/{notebook}.ipynb"),
        report(
            results("notebooks/{notebook}.html"),
            caption="../report/notebook.rst",
            category="Notebooks",
            labels={"notebook": "{notebook}"},
        ),
    log:
        results("logs/execute_notebook.{notebook}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        plan=plan("execute_notebook"),
    message:
        "Notebook: {wildcards.notebook}"
    script:
        STAGE
