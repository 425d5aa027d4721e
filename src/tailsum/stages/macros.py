"""Write the run's numbers as LaTeX macros."""

from tailsum.render.macros import latex_macros
from tailsum.render.results import Results
from tailsum.stages.task import Product, Task
from tailsum.study.claims.verdicts import ClaimVerdict
from tailsum.study.config import Config
from tailsum.study.results import Compared, TableRow
from tailsum.study.settings import CONVENTIONS


def run(task: Task) -> Product:
    return Product({"macros.tex": latex_macros(read_results(task)).encode()})


def read_results(task: Task) -> Results:
    return Results(
        Config(**task.settings["config"]),
        {
            name: {c: task.rows(TableRow, f"{c}/tables/{name}.csv") for c in CONVENTIONS}
            for name, _ in task.settings["all_models"]
        },
        task.rows(Compared, "comparison.csv"),
        task.rows(ClaimVerdict, "claims/verdicts.csv"),
    )
