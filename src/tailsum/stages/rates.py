"""Fit the rate r of each model in one experiment."""

from tailsum.files.rows import format_rows
from tailsum.stages.task import Product, Task
from tailsum.study.lr import by_row
from tailsum.study.rates import fit_rate
from tailsum.study.results import LrValue, Rate
from tailsum.study.settings import Fit


def run(task: Task) -> Product:
    values = by_row(task.rows(LrValue, "{convention}/lr/{experiment}.csv"))
    rates = [fit_rate(row, Fit(**task.settings["fit"])) for row in values.values()]
    return Product({"{convention}/rates/{experiment}.csv": format_rows(Rate, rates)})
