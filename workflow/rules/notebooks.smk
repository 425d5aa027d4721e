# The notebooks, kept as jupytext scripts and executed here.

NOTEBOOKS = sorted(path.stem for path in PROJECT.glob("workflow/notebooks/*.py"))
STEPS = [
    f"{{convention}}/{step}/{{experiment}}.csv" for step in ("reference", "lr", "rates", "tables")
]
NOTEBOOK_INPUTS = {"replication_steps": [*each(*STEPS), results("comparison.csv")]}


use rule stage as execute_notebook with:
    """Run one notebook into .ipynb and HTML."""
    input:
        results=lookup(dpath="{notebook}", within=NOTEBOOK_INPUTS, default=[]),
    output:
        results("notebooks/{notebook}.ipynb"),
        shown(
            "notebooks/{notebook}.html", "notebook", "Notebooks", labels={"notebook": "{notebook}"}
        ),
    log:
        results("logs/execute_notebook.{notebook}.log"),
    priority: 0
    params:
        plan=plan("execute_notebook"),
    message:
        "Notebook: {wildcards.notebook}"
