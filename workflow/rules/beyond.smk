# Beyond the paper: dependent factors, non-linear losses, and the growth of the true rate.

from tailsum.replication.claims.beyond import BEYOND

BEYOND_TABLES = [results(f"beyond/{claim.name}.csv") for claim in BEYOND]
BEYOND_FIGURES = [f"beyond/figures/{claim.figure}" for claim in BEYOND if claim.figure]
# What the report shows. A config without the key has no such part.
BEYOND_SHOWN = [*BEYOND_TABLES, results("beyond/checks.csv")]
BEYOND_SHOWN += [results(f"{name}.pdf") for name in BEYOND_FIGURES]


use rule stage as measure_beyond with:
    """Measure our own claims, on the models of the config's `beyond`."""
    input:
        beyond_is_set,
    output:
        [shown(f"beyond/{claim.name}.csv", "beyond", "Beyond") for claim in BEYOND],
    log:
        results("logs/measure_beyond.log"),
    priority: 8
    params:
        plan=plan("measure_beyond"),
    message:
        "Measuring beyond the paper"


use rule stage as judge_beyond with:
    """Hold each of those claims to its rule."""
    input:
        measurements=BEYOND_TABLES,
    output:
        shown("beyond/checks.csv", "beyond", "Beyond"),
    log:
        results("logs/judge_beyond.log"),
    params:
        plan=plan("judge_beyond"),
    message:
        "Checks beyond the paper"


use rule stage as draw_beyond with:
    """Draw the figures of those claims."""
    input:
        measurements=BEYOND_TABLES,
    output:
        [results(f"{name}.pdf") for name in BEYOND_FIGURES],
        [shown(f"{name}.png", "beyond", "Beyond") for name in BEYOND_FIGURES],
    log:
        results("logs/draw_beyond.log"),
    params:
        plan=plan("draw_beyond"),
    message:
        "Figures beyond the paper"
