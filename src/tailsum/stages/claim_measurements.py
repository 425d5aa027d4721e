"""Measure the claims that have models of their own."""

from tailsum.files.rows import format_rows
from tailsum.stages.task import Product, Task
from tailsum.study.claims.measured import MEASURED
from tailsum.study.claims.sampling import Streams
from tailsum.study.claims.settings import Measurements


def run(task: Task) -> Product:
    settings, streams = Measurements(**task.settings["measure"]), Streams(task.settings["seed"])
    files = {
        f"claims/{name}.csv": format_rows(claim.Row, claim.measure(settings, streams))
        for name, claim in MEASURED.items()
    }
    return Product(files, streams.used)
