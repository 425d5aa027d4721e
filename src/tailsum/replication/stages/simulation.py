"""The study's two simulations: each model's reference μ, and the counts of misses."""

from dataclasses import replace
from typing import Any

from tailsum.files.rows import format_rows, parse_rows
from tailsum.replication.config.design import Row, Sampling, sample_sizes
from tailsum.replication.config.settings import Sizes
from tailsum.replication.stages.task import Product, Stage, Task
from tailsum.replication.study import simulation
from tailsum.replication.study.results import Misses, Reference


@Stage(
    settings="seed draws survival models reference_draws", each="convention experiment", by_row=True
)
def estimate_reference(task: Task) -> Product:
    """Estimate the μ of each model in one experiment."""
    draws = task.settings["reference_draws"]
    references = [
        simulation.estimate_reference(row, task.sampling(), draws, threads=task.threads)
        for row in task.models()
    ]
    return Product(
        {"{convention}/reference/{experiment}.csv": format_rows(Reference, references)},
        task.streams("reference"),
    )


@Stage(
    settings="seed draws survival models kappa sizes replicates trials",
    each="convention experiment",
    by_row=True,
)
def count_misses(task: Task) -> Product:
    """Count both estimators' misses, for one shard of one experiment."""
    settings, kappa, counts = task.settings, task.settings["kappa"], []
    shard, shards = int(task.wildcards["shard"]), int(task.wildcards["shards"])

    def count(
        row: Row, sampling: Sampling, pairs: list[tuple[int, int]], given: dict[str, Any]
    ) -> bytes:
        found = simulation.replicate(row, sampling, pairs, **given, threads=task.threads)
        return format_rows(Misses, found)

    for row, reference in task.per_model(Reference, "{convention}/reference/{experiment}.csv"):
        sizes = sample_sizes(Sizes(**settings["sizes"]), reference.relative_variance, kappa)
        pairs = list(simulation.cells(sizes, settings["replicates"], shard=shard, shards=shards))
        given = {"mu": reference.mu, "kappa": kappa, "trials": settings["trials"]}
        # Two tables may have the same model. Two of the paper's do, and it is the costliest.
        found = task.once(count, replace(row, number=0, parameter=0), task.sampling(), pairs, given)
        counts += [replace(one, row=row.number) for one in parse_rows(Misses, found, "counts")]
    path = "{convention}/shards/{experiment}.{shard}-of-{shards}.csv"
    return Product({path: format_rows(Misses, counts)}, task.streams("lr"))
