"""`tailsum audit`: are the files intact and complete, what made them, and do they recompute?"""

import argparse
import random
from collections import Counter, defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tailsum.cli.output import print_json
from tailsum.cli.results.findings import (
    find_project,
    labelled,
    not_reproduced,
    print_findings,
    print_story,
    printable,
    some,
)
from tailsum.errors import TailsumError
from tailsum.kernel.repeatable import available_cores
from tailsum.replication.provenance.cells.compare import TOLERANCE, Outcome
from tailsum.replication.provenance.code import own_project
from tailsum.replication.provenance.folder import opened
from tailsum.replication.provenance.record import RECORD_NAME, Job, Record, read_record
from tailsum.replication.provenance.reference import compare_with_reference
from tailsum.replication.stages.machinery.origin import (
    OtherConfig,
    check_origin,
    check_own_record,
    lacking,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("results", nargs="?", type=Path, default=Path("results"), metavar="RESULTS",
        help="the folder or zip to check (default: results)")  # fmt: skip
    add("--archived", action="store_true",
        help="judge RESULTS by its own record, whatever today's code and config are")  # fmt: skip
    add("--recompute", action="store_true", help="also run the recorded jobs again, and compare")
    part = parser.add_mutually_exclusive_group().add_argument
    part("--only", type=Path, metavar="FILE", help="recompute one artifact and all it rests on")
    part("--sample", type=int, metavar="K", help="recompute K jobs, picked at random")
    add("--project", type=Path, metavar="DIR",
        help="the folder with the run's config, report and notebooks; --recompute runs its "
        "notebooks (default: the one above RESULTS or this one, only compared)")  # fmt: skip
    add("--tex", action="store_true",
        help="let --recompute run TeX on the manuscript in RESULTS, which you trust")  # fmt: skip
    add("--strict", action="store_true",
        help="also fail if the results are incomplete, or a file is `not checked`")  # fmt: skip
    add("--json", action="store_true", help="print JSON")


def run(args: argparse.Namespace) -> int:
    with opened(args.results) as results:
        answers = Answers(args, results)
    if args.json:
        print_json(answers.as_data())
    else:
        answers.show(args.results)
    return 0 if answers.ok else 1


def _chosen_jobs(args: argparse.Namespace, results: Path, record: Record) -> list[Job]:
    if args.only:
        whole, root = args.only.resolve(), results.resolve()
        name = (whole.relative_to(root) if whole.is_relative_to(root) else args.only).as_posix()
        if name not in record.producers():
            raise TailsumError(f"{args.only}: no job of {results / RECORD_NAME} wrote this file")
        return record.upstream(name)
    if args.sample is None:
        return record.jobs if args.recompute or args.tex else []
    if args.sample < 1:
        raise TailsumError(f"--sample must be at least 1, got {args.sample}")
    # Unseeded on purpose: a forger must not know which jobs will be picked.
    return random.SystemRandom().sample(record.jobs, min(args.sample, len(record.jobs)))


def _recompute(
    results: Path, record: Record, jobs: list[Job], trusted: Path, *, tex: bool
) -> list[Outcome]:
    from tqdm import tqdm

    from tailsum.replication.stages.machinery.recompute import Recomputer

    recomputer = Recomputer(results, record, trusted, available_cores(), tex)
    return [
        outcome
        for job in tqdm(jobs, desc="recomputing", unit="job", disable=None, leave=False)
        for outcome in recomputer.check(job)
    ]


class Answers:
    """`faults` go against the folder's own record, and `origin` against today's code and config."""

    def __init__(self, args: argparse.Namespace, results: Path) -> None:
        self.record = record = read_record(results)
        self.project, self.archived = find_project(args.results, args.project), args.archived
        self.jobs = jobs = _chosen_jobs(args, results, record)
        self.damaged = check_own_record(results, record)
        trusted = args.project or own_project()
        sources = self.project if self.project and not args.archived else trusted
        self.lacking = lacking(record, self.damaged, sources)
        self.outcomes = _recompute(results, record, jobs, trusted, tex=args.tex) if jobs else []
        self.unchecked = [one for one in self.outcomes if one.outcome == "not checked"]
        self.faults = self.damaged + not_reproduced(record, self.outcomes)
        self.origin = check_origin(record, self.project)
        self.findings = self.faults + ([] if args.archived else self.origin)
        self.ok = not (self.findings or (args.strict and (self.lacking or self.unchecked)))
        comparable = all(fault.problem == "line ends" for fault in self.faults)
        self.reference = compare_with_reference(results, record) if comparable else None

    def as_data(self) -> dict[str, Any]:
        return {
            "ok": self.ok,
            "complete": not self.lacking,
            "lacking": self.lacking,
            "intact": not self.damaged,
            "same_code_and_config": not self.origin,
            "other_code_or_config": {found.path: found.detail for found in self.origin},
            "commits": list(dict.fromkeys(job.environment.commit for job in self.record.jobs)),
            "artifacts": len(self.record.producers()),
            "project_checked": self.project is not None,
            "recomputed": [one.path for one in self.outcomes if one.outcome != "not checked"],
            "not_checked": [one.path for one in self.unchecked],
            "outcomes": [asdict(one) for one in self.outcomes],
            "tolerance": TOLERANCE,
            "findings": [asdict(found) for found in self.findings],
            "reference": asdict(self.reference) if self.reference else None,
        }

    def show(self, name: Path) -> None:
        print_findings(self.faults)
        size = f"{len(self.record.producers())} artifacts, {len(self.record.jobs)} jobs"
        print(printable(f"{name}: {self._state()} ({size})"))
        whole = "yes: all that the recorded config's `all` builds is there"
        story = {
            "Intact?": [self._intact()],
            "Complete?": [f"NO: it lacks {some(self.lacking)}" if self.lacking else whole],
            "Made by this?": self._made_by(),
            "Comes out again?": self._again(),
        }
        print_story([pair for entry in story.items() for pair in labelled(*entry)], width=18)
        if self.reference:
            outcome, detail = self.reference.outcome, self.reference.detail
            print(printable(f"Against the reference results: {outcome} ({detail})"))

    def _state(self) -> str:
        problems = {fault.problem for fault in self.faults}
        if problems - {"line ends"}:
            return "its run was interrupted" if problems == {"interrupted"} else "FAILED"
        if problems:
            return "the content is as recorded, but its line ends are not"
        if self.findings:
            return "intact, but made by other code or another config"
        state = "all holds" + " that could be checked" * bool(self.unchecked)
        state = "INCOMPLETE; of what is there, " * bool(self.lacking) + state
        return state + ", which fails --strict" * (not self.ok)

    def _intact(self) -> str:
        if not self.damaged:
            return "yes: every recorded file has its recorded bytes"
        counts = Counter(found.problem for found in self.damaged)
        answer = "but for line ends" if counts.keys() == {"line ends"} else "NO"
        return f"{answer} ({', '.join(f'{problem}: {n}' for problem, n in counts.items())})"

    def _made_by(self) -> list[str]:
        revisions = " and ".join(self.record.revisions())
        if self.project:
            # A path of dots alone would run into the full stop.
            folder = self.project.resolve() if self.project.name in ("", "..") else self.project
            scope = f"the installed code, and the config and sources in {folder}"
        else:
            scope = "the installed code (give --project to compare config and sources too)"
        if not self.origin:
            return [f"yes: by {scope}. The record names {revisions}"]
        config = [found for found in self.origin if isinstance(found, OtherConfig)]
        code = [found.path for found in self.origin if found not in config]
        lines = [f"no: the record names {revisions}. Compared with {scope}:"]
        lines += [f"other code in {some(code)}"] * bool(code)
        lines += [f"{found.path}: {found.detail}" for found in config]
        return lines + ["--archived judges the folder by its own record"] * (not self.archived)

    def _again(self) -> list[str]:
        if not self.outcomes:
            return ["not tried; --recompute runs the jobs again"]
        counts = Counter(one.outcome for one in self.outcomes)
        answer = "NO" if counts["different"] else "in part" if self.unchecked else "yes"
        tally = ", ".join(f"{outcome}: {count}" for outcome, count in counts.most_common())
        lines = [f"{answer}. Recomputed {len(self.jobs)} of {len(self.record.jobs)} jobs"]
        lines.append(f"files by outcome: {tally}")
        if (most := max(self.outcomes, key=lambda one: one.size)).size:
            lines.append(
                f"the most rounding, of {most.allowed:.0e} allowed: {most.path}, {most.detail}"
            )
        reasons = defaultdict(list)
        for one in self.unchecked:
            reasons[one.detail].append(one.path)
        return lines + [f"not checked, since {why}: {some(of)}" for why, of in reasons.items()]
