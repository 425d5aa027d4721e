# What the LR protocol estimates, computed from the law of one draw.

SOLVED = [
    *(f"truth/{kind}/{{experiment}}.csv" for kind in ("curves", "rates", "counts")),
    "corrected/rates/{experiment}.csv",
]
TRUTH_FIGURES = ["gain", "regimes", *(f"figures/{name}" for name in EXPERIMENTS)]


use rule stage as compute_truth with:
    """Compute the true LR curve and the true rate of each model in one experiment."""
    input:
        reference=results("corrected/reference/{experiment}.csv"),
    output:
        curves=results("truth/curves/{experiment}.csv"),
        rates=shown(
            "truth/rates/{experiment}.csv", "truth", "Truth", labels={"experiment": "{experiment}"}
        ),
    log:
        results("logs/compute_truth.{experiment}.log"),
    priority: 3
    resources:
        mem_mb=MEMORY_MB,
        runtime=minutes(reference_draws),
    params:
        plan=plan("compute_truth"),
    message:
        "True curves and rates: {wildcards.experiment}"


use rule stage as check_truth with:
    """Hold one experiment's simulated counts of misses against its true curves."""
    input:
        curves=results("truth/curves/{experiment}.csv"),
        lr=results("corrected/lr/{experiment}.csv"),
        reference=results("corrected/reference/{experiment}.csv"),
    output:
        results("truth/counts/{experiment}.csv"),
    log:
        results("logs/check_truth.{experiment}.log"),
    params:
        plan=plan("check_truth"),
    message:
        "Counts against the true curves: {wildcards.experiment}"


use rule stage as draw_truth with:
    """Draw the simulated LR on the true curves, the gain, and the two regimes."""
    input:
        truth=each(*SOLVED),
    output:
        [
            shown(f"truth/{name}.png", "truth_figure", "Truth", labels={"figure": name})
            for name in TRUTH_FIGURES
        ],
        expand(results("truth/{name}.pdf"), name=TRUTH_FIGURES),
    log:
        results("logs/draw_truth.log"),
    params:
        plan=plan("draw_truth"),
    message:
        "Figures of the true curves and rates"
