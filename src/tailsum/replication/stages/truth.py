"""What the LR protocol estimates: the true curves and rates, and the counts held against them."""

from functools import partial
from itertools import groupby

from tailsum.errors import TailsumError
from tailsum.files.rows import format_rows
from tailsum.replication.config.design import Row, Sampling, sample_sizes
from tailsum.replication.config.settings import Sizes
from tailsum.replication.stages.task import Product, Stage, Task
from tailsum.replication.study.results import Misses, Reference
from tailsum.replication.study.truth.results import HeldCount, TruePoint, TrueRate

_CURVES, _COUNTS = "truth/curves/{experiment}.csv", "corrected/lr/{experiment}.csv"


@Stage(
    settings="seed models kappa reference_draws corrected_draws corrected_sizes",
    each="experiment",
    by_row=True,
)
def compute_truth(task: Task) -> Product:
    """Compute the true LR curve and the true rate of each model in one experiment."""
    from tailsum.kernel.repeatable import ordered_map
    from tailsum.replication.study.truth.law import law_of_z, model_of
    from tailsum.replication.study.truth.rows import curve_rows, effort, rate_row

    settings, kappa = task.settings, task.settings["kappa"]
    form, grid = settings["corrected_draws"], Sizes(**settings["corrected_sizes"])
    sampling = Sampling(form, form, settings["seed"])
    draws, per_decade = effort(settings["reference_draws"])

    def solve(model: tuple[Row, Reference]) -> tuple[TrueRate, list[TruePoint]]:
        row, reference = model
        law = law_of_z(model_of(row, form).factors, row.x, sampling.key("truth", row), draws)
        rate = rate_row(row.number, law, kappa)
        sizes = sample_sizes(grid, reference.relative_variance, kappa)
        return rate, curve_rows(rate, law, kappa, sizes, per_decade)

    models = task.per_model(Reference, "corrected/reference/{experiment}.csv")
    rates, curves = zip(*ordered_map(solve, models, task.threads), strict=True)
    points = [point for curve in curves for point in curve]
    return Product(
        {
            "truth/rates/{experiment}.csv": format_rows(TrueRate, rates),
            "truth/curves/{experiment}.csv": format_rows(TruePoint, points),
        },
        {f"row {row.number}": sampling.key("truth", row) for row, _ in models},
    )


@Stage(settings="kappa", each="experiment", by_row=True, quick="always")
def check_truth(task: Task) -> Product:
    """Hold one experiment's simulated counts of misses against its true curves."""
    from tailsum.replication.study.truth.rows import held_count

    true = {(point.row, point.n): point for point in task.rows(TruePoint, _CURVES)}
    mu = {one.row: one.mu for one in task.rows(Reference, "corrected/reference/{experiment}.csv")}
    held = []
    for (row, n), counts in groupby(task.rows(Misses, _COUNTS), lambda one: (one.row, one.n)):
        if (row, n) not in true:
            raise TailsumError(
                f"{task.path(_CURVES)}: has no n = {n} for row {row}; "
                "delete it, and it will be rebuilt"
            )
        held.append(held_count(list(counts), true[row, n], mu[row], task.settings["kappa"]))
    return Product({"truth/counts/{experiment}.csv": format_rows(HeldCount, held)})


@Stage(settings="all_models kappa")
def draw_truth(task: Task) -> Product:
    """Draw the true curves and rates."""
    from tailsum.plots.style import figure_files
    from tailsum.replication.claims.finding import grouped
    from tailsum.replication.report.solved import read_solved
    from tailsum.replication.report.truth_figures import curves_figure, gain_figure, regimes_figure

    models = read_solved(task.settings["all_models"], task.rows)
    files = figure_files("truth/gain", partial(gain_figure, models, task.settings["kappa"]))
    files |= figure_files("truth/regimes", partial(regimes_figure, models))
    for name, own in grouped(models, lambda model: model.experiment).items():
        files |= figure_files(f"truth/figures/{name}", partial(curves_figure, own))
    return Product(files)
