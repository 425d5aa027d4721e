"""What the workflow does and says before its first job, after each, and after its last."""

import contextlib
import logging
import sys
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from tailsum.errors import TailsumError
from tailsum.files.rows import parse_rows
from tailsum.replication.config.settings import CONVENTIONS
from tailsum.replication.provenance.cells.table import read_table
from tailsum.replication.provenance.notes import restore_notes
from tailsum.replication.provenance.record import Record, read_record
from tailsum.replication.provenance.reference import compare_with_reference
from tailsum.replication.stages.machinery.origin import audit
from tailsum.replication.stages.machinery.progress import Progress
from tailsum.replication.stages.machinery.run import Run, outdated_results
from tailsum.replication.stages.machinery.runner import share_work
from tailsum.replication.stages.machinery.snakemake_internals import jobs_to_run
from tailsum.replication.study.results import Compared

_MOST_FINDINGS = 5


def before_jobs(run: Run, workflow: Any, log: logging.Logger) -> None:
    restore_notes(run.results)
    share_work()
    log.addHandler(Progress(run, jobs_to_run(workflow), log))


def after_jobs(run: Run, everything: Iterable[str]) -> None:
    """Bring the record up to date, and say how things stand. `everything` is a whole build."""
    try:
        run.write_record()
        lines = _summary(run, everything)
    except TailsumError as error:
        sys.exit(f"tailsum: {error}")
    print("", *lines, sep="\n", file=sys.stderr)


def after_failure(run: Run) -> None:
    """Record the jobs that did end, or an audit would take their files for edited ones."""
    with contextlib.suppress(ValueError, OSError):
        run.write_record()


def _summary(run: Run, everything: Iterable[str]) -> list[str]:
    record = read_record(run.results)
    left = _left_to_build(run, record, everything)
    findings = audit(run.results, record, run.project)
    due = [one for one in findings if one.problem in ("stale", "missing")]
    due = [one for one in due if {one.path, *one.affects} & left]
    built, lines = record.producers().keys() - left, []
    if findings := [one for one in findings if one not in due]:
        return [
            *_manuscripts(run, built),
            f"warning: {run.results} does not pass `tailsum audit`, which says more:",
            *(f"  {found.problem}: {found.path}" for found in findings[:_MOST_FINDINGS]),
            *_to_do(sorted(left)),
        ]
    if "comparison.csv" in built:
        lines.append(_tally(run.results / "comparison.csv"))
        agreement = compare_with_reference(run.results, record)
        lines.append(f"Against the reference results: {agreement.outcome} ({agreement.detail})")
    if "paper.pdf" in built:
        lines.append(f"The report: {run.results / 'paper.pdf'}")
    return [*lines, *_manuscripts(run, built), *_to_do(sorted(left))]


def _manuscripts(run: Run, built: Collection[str]) -> Iterator[str]:
    folders = [f"{name}/manuscript" for name in CONVENTIONS if run.config.manuscript]
    folders = [folder for folder in folders if f"{folder}/unsupported.csv" in built]
    for folder in folders:
        listed = run.results / folder / "unsupported.csv"
        count = len(read_table(listed.name, listed.read_bytes()).rows)
        has_pdf = f"{folder}/paper.pdf" in built and run.manuscript.can_be_typeset()
        made = "paper.pdf" if has_pdf else "paper.tex"
        yield f"The manuscript: {run.results / folder / made}"
        yield f"  Places to read again: {count}, in {listed}"
    if folders and (missing := run.manuscript.missing):
        lack = "PDF has no references" if run.manuscript.can_be_typeset() else "PDF is not built"
        yield f"Its {lack}: neither TeX nor the source's folder has {', '.join(missing)}"


def _left_to_build(run: Run, record: Record, everything: Iterable[str]) -> set[str]:
    paths = {Path(path).relative_to(run.results).as_posix(): path for path in everything}
    outdated = outdated_results(run)
    left = {name for name, path in paths.items() if path in outdated or not Path(path).exists()}
    return left | (record.made_from(left) & paths.keys())


def _to_do(left: Sequence[str]) -> list[str]:
    places = Counter(name.rpartition("/")[0] + "/" if "/" in name else name for name in left)
    listed = ", ".join(sorted(places, key=lambda place: "/" in place))
    return [
        f"Left to build ({len(left)} missing or out of date): {listed}",
        "The same command without a target builds them.",
    ] * bool(left)


def _tally(path: Path) -> str:
    verdicts = Counter(row.verdict for row in parse_rows(Compared, path.read_bytes(), str(path)))
    counts = ", ".join(f"{verdict}: {count}" for verdict, count in verdicts.most_common())
    return f"Printed numbers ({path}): {counts or 'no model of the paper is in this config'}"
