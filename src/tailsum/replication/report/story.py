"""The story of one result, as labelled lines for a reader and as plain data for a program."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

from tailsum.files.spelling import listed
from tailsum.replication.config.design import Row, Sampling
from tailsum.replication.provenance.cells.table import value_of
from tailsum.replication.provenance.record import Job
from tailsum.replication.provenance.trace import Artifact, Cell, Study
from tailsum.replication.report.labels import FIT_NAMES, LAW_NAMES
from tailsum.replication.study.lr import SizeSummary
from tailsum.replication.study.results import Rate

Story = list[tuple[str, str]]

_MOST_SIZES, _MOST_NAMES = 5, 12
_TELLING = re.compile(r"/(kernel/cmc|study/(simulation|lr|rates|ranges|comparison|truth/rate))\.py")


def file_story(artifact: Artifact) -> Story:
    job = artifact.job
    return [("file", artifact.name), ("sha256", job.outputs[artifact.name]), *_job_story(job)]


def cell_story(cell: Cell, study: Study | None) -> Story:
    name, number = cell.artifact.name, cell.index + 1
    story = [("value", f"{cell.column} = {cell.text or 'None'}, in row {number} of {name}")]
    if study:
        return story + _study_story(cell, study)
    line = [f"{key} = {text}" for key, text in cell.line.items() if text and len(text) < 40]
    if name != "macros.tex":
        story.append(("its row", _some(line)))
    if model := cell.model():
        story.append(("model", _model(model)))
    return story + _job_story(cell.artifact.job, f"row {model.number}" if model else None)


def cell_facts(cell: Cell, study: Study | None) -> dict[str, Any]:
    """All of the story. JSON has no infinity, so a value that is not finite is text."""
    job, model = cell.artifact.job, cell.model()
    facts = {
        "row": cell.index + 1,
        "column": cell.column,
        "value": value_of(cell.text),
        "model": {"shapes": model.shapes, "x": model.x, "law": model.law} if model else None,
        **job.model_dump(include={"rule", "inputs", "settings", "streams", "code"}),
    }
    if not study:
        return facts
    return facts | {
        "reference": vars(study.reference),
        "rate": vars(study.rate) if study.rate else None,
        "lr": [
            {
                "n": size.n,
                "kept": size.kept,
                "dropped": [lr if math.isfinite(lr) else str(lr) for lr in size.dropped],
            }
            for size in study.sizes
        ],
        "settings": study.protocol.model_dump(exclude_none=True),
        "config_keys": _config_keys(study),
        "streams": study.streams,
        "code": {name: digest for job in study.jobs for name, digest in job.code.items()},
    }


def _job_story(job: Job, stream: str | None = None) -> Story:
    scalars = [f"{key} = {json.dumps(value)}" for key, value in job.settings.items()]
    streams = {stream: job.streams[stream]} if stream in job.streams else job.streams
    return [
        ("rule", " ".join([job.rule, *(f"{key}={value}" for key, value in job.wildcards.items())])),
        ("inputs", _some(list(job.inputs))),
        ("settings", _some([text if len(text) < 80 else f"{text[:76]}…" for text in scalars])),
        ("streams", _some([f"{label}: {key}" for label, key in streams.items()])),
        ("code", _code([job])),
        ("built at", _built_at([job])),
    ]


def _study_story(cell: Cell, study: Study) -> Story:
    protocol, reference = study.protocol, study.reference
    sampling = Sampling(protocol.draws, protocol.survival, protocol.seed)
    draws, survival = (LAW_NAMES[law] for law in sampling.laws(study.model))
    streams = "; ".join(f"{rule} {key}" for rule, key in study.streams.items())
    config_hash = cell.artifact.record.config_sha256[:12]
    return [
        *(_rate_story(study, study.rate) if study.rate else ()),
        (
            "μ",
            f"{reference.mu!r} ± {reference.mu_se:.2g} (standard error), "
            f"by CMC from {reference.draws:,} draws",
        ),
        ("model", f"{_model(study.model)}; {draws} draws, {survival} survival"),
        ("config", f"{', '.join(_config_keys(study))} (sha256 {config_hash})"),
        ("streams", f"seed {protocol.seed}; {streams}"),
        ("code", _code(study.jobs)),
        ("built at", _built_at(study.jobs)),
    ]


def _model(model: Row) -> str:
    shapes = _some([f"{shape:.6g}" for shape in model.shapes])
    return f"P(sum > {model.x:g}) for {len(model.shapes)} factors with shapes {shapes}"


def _code(jobs: Sequence[Job]) -> str:
    """The files that say most about how a result was made, and how many more there are."""
    code = {name: digest for job in jobs for name, digest in job.code.items()}
    telling = [name for name in code if _TELLING.search(name)][:4]
    hashes = [f"{name.removeprefix('tailsum/')} {code[name][:8]}" for name in telling]
    return ", ".join([*hashes, f"{'and ' * bool(hashes)}{len(code) - len(hashes)} more files"])


def _rate_story(study: Study, rate: Rate) -> Story:
    protocol, fit = study.protocol, study.protocol.fit
    line = f"{FIT_NAMES[fit.model]}: "
    if rate.slope is None:
        line += "no value was kept"
    else:
        line += f"LR = {rate.intercept:.4g} {rate.slope:+.4g}·n; r is "
        line += "the slope's absolute value" if fit.absolute else "minus the slope"
    if rate.r_se is not None:
        line += f", standard error {rate.r_se:.2g}"
    if not rate.identified:
        line += ". NOT IDENTIFIED: fewer than two sample sizes have a kept value with misses"
    if fit.cutoff:
        rule = f"drop where |LR| ≥ {fit.cutoff:g} or LR is not finite"
    else:
        rule = "drop nothing" if protocol.zero_count else "drop where LR is not finite"
    if protocol.zero_count:
        rule += f"; a zero count of misses stands for {protocol.zero_count:g}"
    return [
        ("fit", line),
        ("dropping", rule),
        (
            "LR values",
            f"{rate.lr_used:,} kept at {rate.sizes_used} of {len(study.sizes)} sizes, "
            f"{rate.lr_dropped:,} dropped, {rate.lr_zero_counts:,} with a zero count; each from "
            f"{protocol.trials:,} trials, with κ = {protocol.kappa:g}",
        ),
        *(("", line) for line in _size_lines(study.sizes)),
    ]


def _size_lines(sizes: Sequence[SizeSummary]) -> list[str]:
    """The sizes in a few runs, each with its counts and the span of its kept values."""
    step, lines = math.ceil(len(sizes) / _MOST_SIZES), []
    for first in range(0, len(sizes), step):
        run = sizes[first : first + step]
        kept = [lr for size in run for lr in size.kept]
        span = f" (LR {min(kept):.2f} to {max(kept):.2f})" if kept else ""
        n = str(run[0].n) if len(run) == 1 else f"{run[0].n} to {run[-1].n}"
        dropped = sum(len(size.dropped) for size in run)
        lines.append(f"n = {n}: {len(kept)} kept{span}, {dropped} dropped")
    return lines


def _config_keys(study: Study) -> list[str]:
    convention = f"conventions.{study.convention}"
    keys = [f"{convention}.draws", f"{convention}.survival"]
    return [
        "seed",
        "reference_draws",
        *(["kappa", convention] if study.rate else keys),
        f"experiments.{study.experiment}",
    ]


def _built_at(jobs: Sequence[Job]) -> str:
    states = {
        f"{one.revision}, Python {one.python}, {one.platform}"
        for one in (job.environment for job in jobs)
    }
    return "; ".join(sorted(states))


def _some(names: Sequence[str]) -> str:
    return listed(names, _MOST_NAMES) if names else "none"
