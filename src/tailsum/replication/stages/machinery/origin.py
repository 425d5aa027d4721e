"""Were these results made by this code and this config?"""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from tailsum.errors import TailsumError
from tailsum.replication.config.layers import Layer, file_layer, resolve
from tailsum.replication.config.settings import CONVENTIONS
from tailsum.replication.config.whole import Config
from tailsum.replication.provenance.audit import (
    Finding,
    check_folder,
    differing_keys,
    finding,
    recorded_config,
)
from tailsum.replication.provenance.code import is_module, locate, ran_in
from tailsum.replication.provenance.crate import check_crate
from tailsum.replication.provenance.diff import settings_of
from tailsum.replication.provenance.record import RECORD_NAME, ConfigLayer, Job, Record
from tailsum.replication.provenance.releases import release_of
from tailsum.replication.stages.machinery.catalog import STAGES, code_for, settings_for


class OtherConfig(Finding):
    """A finding of `check_origin` that is about the config, and not the code."""


def audit(results: Path, record: Record, project: Path | None) -> list[Finding]:
    """Every finding short of recomputing."""
    return [*check_own_record(results, record), *check_origin(record, project)]


def check_own_record(results: Path, record: Record) -> list[Finding]:
    """What holds or fails whatever today's code and config are."""
    findings = [*check_folder(results, record), *check_crate(results, record)]
    try:
        config = recorded_config(record)
    except TailsumError:  # as one of a later release may be; `check_origin` says so
        return findings
    return findings + [
        finding(record, "stale", name, "made with other settings than the record's")
        for job in unfitting(config, record.jobs, unknown=False)
        for name in job.outputs
    ]


def lacking(record: Record, faults: Iterable[Finding], project: Path) -> list[str]:
    """The files and jobs of the recorded config's `all` that are not there.

    The jobs come from the stages, and not from the record, out of which one may have been cut.
    """
    release, experiments = release_of(record.jobs), settings_of(record).get("experiments")
    each = {
        "convention": CONVENTIONS,
        "experiment": list(experiments) if isinstance(experiments, dict) else [],
        "notebook": sorted(path.stem for path in project.glob("workflow/notebooks/[!._]*.py")),
    }
    done = {(job.rule, *map(job.wildcards.get, _keys(job.rule))) for job in record.jobs}
    jobs = [
        " ".join((rule, *values))
        for rule, stage in STAGES.items()
        if not stage.optional and (not stage.needs or record.config.get(stage.needs))
        for values in itertools.product(*(each[key] for key in _keys(rule)))
        if (rule, *values) not in done and (not release or release.has(rule, values))
    ]
    unmade = {name for job in record.jobs for name in job.inputs} - record.producers().keys()
    return sorted({*unmade, *(one.path for one in faults if one.problem == "missing")}) + jobs


def _keys(rule: str) -> list[str]:
    return STAGES[rule].each.split() if rule in STAGES else []


def check_origin(record: Record, project: Path | None) -> list[Finding]:
    """Where today's code and config differ. With no project, only the package is compared."""
    users: dict[str, list[Job]] = {}
    read = cache(_content)  # the jobs have most of their files in common
    for job in record.jobs:
        for name in other_code(job, project, read):
            users.setdefault(name, []).append(job)
    findings = [
        Finding("stale", name, _fate(name, jobs[0], project), _made_by(record, jobs))
        for name, jobs in sorted(users.items())
    ]
    return findings + list(_check_config(record, project))


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None


def other_code(
    job: Job, project: Path | None, read: Callable[[Path], bytes | None] = _content
) -> list[str]:
    """The files in which the job's code and that of today's rule differ."""
    folder = project or Path()
    try:
        today = code_for(job.rule, folder, job.wildcards)
    except (KeyError, TailsumError):
        return [f"rule {job.rule}"]
    return [
        name
        for name in sorted({*job.code, *today})
        if (project or is_module(name))
        and ((content := read(locate(name, folder))) is None or not ran_in(job, name, content))
    ]


def unfitting(config: Config, jobs: Iterable[Job], *, unknown: bool = True) -> Iterator[Job]:
    """The jobs to which `config` gives other settings. `unknown` counts those it has no rule for.

    A job of an earlier release lacks the later keys, which must then have their defaults.
    """
    whole, given = (config.model_dump(exclude_none=True, exclude_defaults=e) for e in (False, True))
    defaults = {_named(*leaf) for leaf in set(_leaves(whole)) - set(_leaves(given))}
    for job in jobs:
        try:
            today = settings_for(job.rule, config, job.wildcards)
        except KeyError:
            if unknown or job.rule in STAGES:
                yield job
            continue
        shared = (job.settings.keys() & today.keys()) - {"config_sha256"}
        then, now = (set(_leaves({k: one[k] for k in shared})) for one in (job.settings, today))
        if then - now or any(_named(*leaf) not in defaults for leaf in now - then):
            yield job


def _leaves(value: Any, path: tuple[str | int, ...] = ()) -> Iterator[tuple[tuple[Any, ...], Any]]:
    """Each plain value with its path. A list's length counts as one."""
    if isinstance(value, dict | list | tuple):
        yield from [(path, len(value))] * (not isinstance(value, dict))
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, (*path, key))
    else:
        yield path, value


def _named(path: tuple[Any, ...], value: Any) -> tuple[str, Any]:
    return [key for key in path if isinstance(key, str)][-1], value


def _fate(name: str, job: Job, project: Path | None) -> str:
    if not locate(name, project or Path()).is_file():
        return "this code is gone"
    return "this code is not the code that ran" if name in job.code else "this code came later"


def _made_by(record: Record, jobs: Iterable[Job]) -> tuple[str, ...]:
    return tuple(sorted(record.made_from(path for job in jobs for path in job.outputs)))


def _check_config(record: Record, project: Path | None) -> Iterator[Finding]:
    try:
        then = recorded_config(record)
    except TailsumError as error:
        yield OtherConfig("stale", RECORD_NAME, f"this release cannot read its config: {error}")
        return
    if project is None:
        return
    files = " + ".join(layer.file for layer in record.config_layers if layer.file) or RECORD_NAME
    try:
        now = resolve([_layer(project, one) for one in record.config_layers])
    except TailsumError as error:
        yield OtherConfig("stale", files, f"the config no longer loads: {error}")
        return
    if keys := [key for key, *_ in differing_keys(then.scientific(), now.scientific())]:
        detail = f"changed since the run: {', '.join(keys)}"
        yield OtherConfig("stale", files, detail, _made_by(record, unfitting(now, record.jobs)))


def _layer(project: Path, one: ConfigLayer) -> Layer:
    return file_layer(project / one.file) if one.file else Layer(RECORD_NAME, one.values or {})
