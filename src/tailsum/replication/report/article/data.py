"""Everything that the report's pages say about a run, as plain data with its numbers as text."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, get_args

from tailsum.replication.claims.finding import brief, errors_off, grouped, span
from tailsum.replication.claims.observed import exact_mu
from tailsum.replication.config.design import rows_of
from tailsum.replication.config.settings import CONVENTIONS, Convention, Fit
from tailsum.replication.report.article.truth import summary, whole_truth
from tailsum.replication.report.exhibits import DEPENDENCE, TABLES, Line, Reader, filled_table
from tailsum.replication.report.labels import FIT_NAMES, LAW_NAMES, PARAMETER_NAMES
from tailsum.replication.report.macros import Results
from tailsum.replication.report.numbers import change, extent, parameter_texts, ratio, setting_text
from tailsum.replication.report.pdf import showable
from tailsum.replication.report.solved import Solved, distinct
from tailsum.replication.study.comparison import Printed, printed_for
from tailsum.replication.study.departures import PaperProtocol, departures, flattened
from tailsum.replication.study.results import Quantity, TableRow, Verdict

Data = dict[str, Any]

# A range of r whose ends are further apart than this factor is a loose test of a printed rate.
_WIDE = 2


@dataclass(frozen=True, kw_only=True)
class Report:
    """What the report shows besides the `results` that the macros have too."""

    results: Results
    solved: Sequence[Solved]
    read: Reader
    exact: Sequence[exact_mu.Row]
    printed: Sequence[Printed]
    paper: PaperProtocol
    build: Mapping[str, Any]


def report_data(report: Report) -> Data:
    results, config = report.results, report.results.config
    return {
        "build": dict(report.build),
        "setting": dict(_settings(results)),
        "settings": _settings(results),
        "departures": [
            {**vars(one), "paper": setting_text(one.paper), "run": setting_text(one.run)}
            for one in departures(config, report.paper)
        ],
        "altered": _altered(report),
        "paper": _paper(report),
        "counts": _counts(results),
        "totals": _totals(report),
        "experiments": [_experiment(report, name) for name in results.tables],
        "beyond": _beyond(report.read("beyond/dependence.csv")) if config.beyond else None,
        "truth": whole_truth(report.solved, config.comparison.mu_standard_errors),
    }


def _beyond(lines: Sequence[Line]) -> Data:
    """The table of dependent factors, at the middle threshold."""
    thresholds = list(dict.fromkeys(line["x"] for line in lines))
    x, models = thresholds[len(thresholds) // 2], list(dict.fromkeys(one["model"] for one in lines))
    return {
        "x": brief(float(x)),
        "models": models,
        "last_model": models[-1],
        "rows": [
            [
                line["model"][0],
                line["copula"],
                *(brief(float(line[key])) for key in DEPENDENCE.values()),
            ]
            for line in lines
            if line["x"] == x
        ],
    }


def _settings(results: Results) -> list[tuple[str, str]]:
    """Every setting, in an order that does not depend on how the config was spelled."""
    whole = results.config.scientific()
    whole["experiments"] = {name: whole["experiments"][name] for name in results.tables}
    for entry in whole["experiments"].values():
        entry["overrides"] = dict(sorted(flattened(entry["overrides"])))
    judge = whole["claims"]["judge"]
    judge["trends"] = dict(sorted(judge["trends"].items()))
    if beyond := whole.get("beyond"):
        beyond["dependence"]["copulas"] = {
            name: setting_text(spec)
            for name, spec in sorted(beyond["dependence"]["copulas"].items())
            if spec
        }
    return [(key, showable(setting_text(value))) for key, value in flattened(whole)]


def _altered(report: Report) -> list[str]:
    """The conventions that are not the paper's in some experiment, even an added one."""
    config, paper = report.results.config, report.paper
    changed = {one.setting.partition(".")[0] for one in departures(config, paper)}
    for convention, fixed in paper.conventions.items():
        for name in config.experiments:
            used = dict(flattened(config.convention(convention, name).model_dump()))
            if any(used[key] != value for key, value in flattened(fixed)):
                changed.add(convention)
    return [convention for convention in CONVENTIONS if convention in changed]


def _protocol(convention: Convention, law: str | None) -> Data:
    """`law` is the experiment's own, which the convention's two forms of Pareto's give way to."""
    sizes, fit = convention.sizes, convention.fit
    grid = f"{sizes.count} evenly spaced, " + (f"from {sizes.first:,} " if sizes.first else "")
    if sizes.miss_rate is None:
        grid += f"up to {sizes.last:,}"
    else:
        grid += (
            f"up to where CMC is expected to miss {100 * sizes.miss_rate:g}% of the time, and at "
            f"most {sizes.last:,}"
        )
    return {
        "draws": LAW_NAMES[law or convention.draws],
        "survival": LAW_NAMES[law or convention.survival],
        "mixed": not law and convention.draws != convention.survival,
        "sizes": grid,
        "scaled": sizes.miss_rate is not None,
        "replicates": f"{convention.replicates:,}",
        "trials": f"{convention.trials:,}",
        "no_miss": f"counts as {convention.zero_count:g} misses"
        if convention.zero_count
        else "leaves no finite LR",
        "sign": "the slope’s absolute value" if fit.absolute else "minus the slope",
        **_fit(fit),
    }


def _fit(fit: Fit) -> Data:
    kept = f"|LR| < {fit.cutoff:g}" if fit.cutoff else "a finite LR"
    return {"fit": FIT_NAMES[fit.model], "kept": kept}


def _paper(report: Report) -> Data:
    tables = grouped(report.printed, lambda row: row.experiment)
    return {
        "rows": len(report.printed),
        "conventions": report.paper.conventions,
        "tables": {
            name: {"number": number, "rows": len(rows), **_fit(report.paper.fits[name])}
            for number, (name, rows) in enumerate(tables.items(), start=1)
        },
    }


def _counts(results: Results) -> Data:
    return {
        quantity: {
            "all": results.count(quantity),
            **{one: results.count(quantity, one) for one in get_args(Verdict)},
        }
        for quantity in get_args(Quantity)
    }


def _totals(report: Report) -> Data:
    results = report.results
    rows = {c: [row for one in results.tables.values() for row in one[c]] for c in CONVENTIONS}
    agreeing = [one for one in results.compared if (one.quantity, one.verdict) == ("r", "agrees")]
    return {
        "rows": len(rows["published"]),
        "models": len(distinct(report.solved)),
        **{convention: _values(rows[convention]) for convention in CONVENTIONS},
        **_against_exact(report, results.tables),
        "wide": {
            "factor": _WIDE,
            "count": sum((one.high or 0) > _WIDE * (one.low or 0) for one in agreeing),
        },
        "fit_over_sampling": extent(
            ratio(row.r_se, float(line["sampling_se"] or 0))
            for name, tables in results.tables.items()
            for row, line in zip(
                tables["corrected"], report.read(f"corrected/ranges/{name}.csv"), strict=True
            )
        ),
    }


def _against_exact(report: Report, experiments: Collection[str]) -> Data:
    exact = {
        (one.experiment, one.row): one for one in report.exact if one.experiment in experiments
    }
    printed = [
        (float(one.printed), exact[one.experiment, one.row])
        for one in report.results.compared
        if one.quantity == "mu" and one.experiment in experiments
    ]
    # Not `corrected_gap`, which is from Pareto I even where the table's exact μ is Lomax's.
    gaps = [
        errors_off(row.mu, row.mu_se, truth)
        for name in experiments
        for row in report.results.tables[name]["corrected"]
        if (truth := exact[name, row.row].exact)
    ]
    allowed = report.results.config.comparison.mu_standard_errors
    return {
        "exact": {"all": len(gaps), "near": sum(gap <= allowed for gap in gaps)},
        "printed_over_pareto": extent(ratio(mu, one.pareto) for mu, one in printed),
        "printed_over_lomax": extent(ratio(mu, one.lomax) for mu, one in printed),
    }


def _values(rows: Sequence[TableRow]) -> Data:
    dropped = sum(row.lr_dropped for row in rows)
    return {
        "values": dropped + sum(row.lr_used for row in rows),
        "dropped": dropped,
        "zero": sum(row.lr_zero_counts for row in rows),
        "unidentified": [row.row for row in rows if not row.identified],
    }


def _experiment(report: Report, name: str) -> Data:
    results, tables = report.results, report.results.tables[name]
    config = results.config
    experiment, models = config.experiments[name], rows_of(config.experiments[name])
    compared = [one for one in results.compared if one.experiment == name]
    numbers = [model.number for model in models]
    return {
        "name": name,
        "title": showable(experiment.title or "") or None,
        "parameter": experiment.parameter,
        "parameter_name": PARAMETER_NAMES[experiment.parameter],
        "factors": span(len(model.shapes) for model in models),
        "shapes": span(shape for model in models for shape in model.shapes),
        "x": span(model.x for model in models),
        "law": LAW_NAMES[experiment.law] if experiment.law else None,
        "printed": len({one.row for one in compared}),
        # Of the paper's table. They are fewer where the config repeats a model.
        "printed_rows": len({printed_for(name, one, report.printed) for one in models} - {None}),
        "verdicts": {
            quantity: {
                word: [
                    one.row for one in compared if (one.quantity, one.verdict) == (quantity, word)
                ]
                for word in get_args(Verdict)
            }
            for quantity in get_args(Quantity)
        },
        **{
            c: _protocol(config.convention(c, name), experiment.law)
            | _values(tables[c])
            | _changes(tables[c], report.read(f"{c}/ranges/{name}.csv"))
            for c in CONVENTIONS
        },
        **_against_exact(report, [name]),
        "corrected_over_published": extent(
            ratio(ours.r, theirs.r)
            for theirs, ours in zip(tables["published"], tables["corrected"], strict=True)
            if theirs.identified and ours.identified
        ),
        "above_one": any(row.mu > 1 for rows in tables.values() for row in rows),
        "parameters": parameter_texts([model.parameter for model in models]),
        "tables": {kind: filled_table(kind, name, numbers, report.read) for kind in TABLES},
        "truth": summary([model for model in report.solved if model.experiment == name]),
    }


def _changes(rows: Sequence[TableRow], ranges: Sequence[Line]) -> Data:
    """How μ and r move from the first row to the last, which for r are those that have one.

    A change of r has a size only if the two resampled ranges lie apart.
    """
    fitted = [
        pair for pair in zip(rows, ranges, strict=True) if pair[0].identified and pair[1]["low"]
    ]
    moved = None
    if len(fitted) > 1:
        (first, one), (last, other) = fitted[0], fitted[-1]
        apart = float(one["high"]) < float(other["low"]) or float(other["high"]) < float(one["low"])
        words = change(first.r, last.r) if apart else "changes by no more than its ranges allow"
        moved = words and {"words": words, "from": first.row, "to": last.row}
    return {
        "mu_change": change(rows[0].mu, rows[-1].mu) if len(rows) > 1 else None,
        "r_change": moved,
    }
