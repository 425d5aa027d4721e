"""Do the results come out again? Run recorded jobs in memory, and compare with the files."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from tailsum.errors import TailsumError
from tailsum.replication.config.whole import Config
from tailsum.replication.provenance.audit import recorded_config
from tailsum.replication.provenance.cells.compare import Outcome, judge_table
from tailsum.replication.provenance.cells.table import is_table, read_table
from tailsum.replication.provenance.code import is_module, ran_in
from tailsum.replication.provenance.environment import describe_environment
from tailsum.replication.provenance.folder import read_artifact
from tailsum.replication.provenance.record import Job, Record
from tailsum.replication.provenance.releases import SUPPLIERS, superseded
from tailsum.replication.stages.machinery.catalog import code_for, settings_for
from tailsum.replication.stages.machinery.origin import other_code, unfitting
from tailsum.replication.stages.machinery.runner import perform, stream_labels
from tailsum.replication.stages.task import BadInput, NotRepeatable, Product, Task


@dataclass
class Recomputer:
    """The report's and the notebooks' sources come from `trusted`, never from beside the results.

    A manuscript has no other source, so TeX runs only if `tex` allows it. Files in `fresh` take the
    place of the stored ones as inputs.
    """

    results: Path
    record: Record
    trusted: Path
    threads: int
    tex: bool = False
    fresh: dict[str, bytes] = field(default_factory=dict)
    _made: dict[str, Product] = field(default_factory=dict)

    @cached_property
    def config(self) -> Config:
        return recorded_config(self.record)

    def check(self, job: Job) -> list[Outcome]:
        """The outcome for each of the job's files."""
        if not any(map(is_table, job.outputs)) and (source := self._other_source(job)):
            detail = f"it used another {source}; if you trust that one, give --project"
            if other_code(job, None):
                detail = self._only_its_commit(job)
            return [Outcome(name, "not checked", detail) for name in job.outputs]
        return self.attempt(job, self.product)

    def attempt(self, job: Job, make: Callable[[Job], Product]) -> list[Outcome]:
        try:
            return list(self.judge(job, make(job)))
        except ModuleNotFoundError:
            raise
        except NotRepeatable as error:
            return [Outcome(name, "not checked", str(error)) for name in job.outputs]
        except Exception as error:  # inputs and wildcards come from outside, and may be anything
            return self._failed(job, error)

    def _failed(self, job: Job, error: Exception) -> list[Outcome]:
        detail = f"rule {job.rule} could not be run again: {error}".splitlines()[0]
        excuse = self._only_its_commit(job) if other_code(job, self.trusted) else None
        return [
            Outcome(name, "not checked", excuse)
            if excuse and not is_table(name)
            else Outcome(name, "different", detail)
            for name in job.outputs
        ]

    def product(self, job: Job) -> Product:
        task = self.task(job)
        # Today's stage may read more than the job did. A picture would then differ anyway.
        adapts = any(map(is_table, job.outputs)) and other_code(job, self.trusted)
        return self._perform(job.rule, task) if adapts else perform(job.rule, task)

    def task(self, job: Job) -> Task:
        """The job's task, with the settings that the record's config gives to today's rule."""
        if any(unfitting(self.config, [job])):
            raise TailsumError("the record's config does not call for this job")
        inputs = {name: self.fresh.get(name) or self.stored(name) for name in job.inputs}
        task = self._task(job.rule, job.wildcards)
        # What came from outside the project is in the results, as it was read.
        outside = {name: self.stored(name) for name in job.context.get("outside", ())}
        sources = {**task.sources, **outside}
        return replace(task, context=job.context, inputs=inputs, sources=sources)

    def stored(self, name: str) -> bytes:
        return read_artifact(self.results, self.record, name)

    def judge(self, job: Job, product: Product) -> Iterator[Outcome]:
        same_code = not other_code(job, self.trusted)
        other_streams = same_code and stream_labels(product) != job.streams
        for name in job.outputs:
            try:
                outcome = self._judge_file(job, name, product.files.get(name), same_code)
            except TailsumError as error:
                outcome = Outcome(name, "different", str(error))
            if other_streams and outcome.outcome != "different":
                outcome = Outcome(name, "different", "its streams are not the recorded ones")
            yield outcome
        for name in sorted(product.files.keys() - job.outputs.keys()) if same_code else ():
            yield Outcome(name, "not checked", "its job gives it, but the record lacks it")

    def excused(self, name: str) -> list[str]:
        return superseded(self.record, name, read_table(name, self.stored(name)).columns)

    def _judge_file(self, job: Job, name: str, again: bytes | None, same_code: bool) -> Outcome:
        content = self.stored(name)
        if content == again:
            return Outcome(name, "same bits")
        if not is_table(name):
            if not same_code:
                return Outcome(name, "not checked", self._only_its_commit(job))
            if job.rule == "typeset_manuscript":  # the record does not say which TeX it was
                return Outcome(name, "not checked", "it is edited, or was built by another TeX")
            if setup := self._other_setup(job):
                return Outcome(name, "not checked", f"its bytes depend on the setup: {setup}")
            return Outcome(name, "different", f"rule {job.rule} gives other bytes")
        stored, excused = read_table(name, content), self.excused(name)
        if excused and len(excused) == len(stored.columns):
            return Outcome(name, "not checked", self._only_its_commit(job))
        if again is None:
            return Outcome(name, "different", f"rule {job.rule} gives no such file")
        outcome = judge_table(
            name, stored, read_table(name, again), same_code=same_code, excused=excused
        )
        if outcome.outcome == "not checked":
            return replace(outcome, detail=self._only_its_commit(job, outcome.detail))
        if outcome.outcome == "different" and (source := self._other_source(job)):
            return replace(outcome, detail=f"{outcome.detail}; it used another {source}")
        return outcome

    def _task(self, rule: str, wildcards: Mapping[str, str]) -> Task:
        sources = {
            name: (self.trusted / name).read_bytes()
            for name in code_for(rule, self.trusted, wildcards)
            if not is_module(name)
        }
        settings = settings_for(rule, self.config, wildcards)
        return Task(wildcards, settings, {}, {}, sources, self.threads, may_run_tex=self.tex)

    def _perform(self, rule: str, task: Task) -> Product:
        """Run today's stage, on inputs in today's form and with those that the job did not have."""
        inputs = {
            name: self._from_seed(name) if is_table(name) and self.excused(name) else content
            for name, content in task.inputs.items()
        }
        key = repr((rule, sorted(task.wildcards.items()), sorted(map(hash, inputs.items()))))
        while key not in self._made:
            try:
                self._made[key] = perform(rule, replace(task, inputs=inputs))
            except BadInput as bad:  # the job had no such file, or one without a later column
                if inputs.get(bad.path) == (again := self._from_seed(bad.path)):
                    raise
                inputs[bad.path] = again
        return self._made[key]

    def _from_seed(self, name: str) -> bytes:
        """A file as today's code makes it. The stored one may be among those left unchecked."""
        if job := self.record.producers().get(name):
            makers = [(job.rule, job.wildcards, job.inputs)]
        else:
            makers = [
                (rule, found.groupdict(), {})
                for pattern, rules in SUPPLIERS.items()
                if (found := re.fullmatch(pattern, name))
                for rule in rules
            ]
        for rule, wildcards, inputs in makers:
            key = repr((rule, sorted(wildcards.items())))
            if key not in self._made:
                fresh = {path: self._from_seed(path) for path in inputs}
                self._made[key] = self._perform(
                    rule, replace(self._task(rule, wildcards), inputs=fresh)
                )
            if name in self._made[key].files:
                return self._made[key].files[name]
        raise TailsumError(f"{name} is needed, but is not in the record")

    def _other_source(self, job: Job) -> str | None:
        """A file of the project, such as a notebook, that is not the one which the job used."""
        names = (name for name in job.code if name.startswith(("paper/", "workflow/notebooks/")))
        for name in names:
            path = self.trusted / name
            if not (path.is_file() and ran_in(job, name, path.read_bytes())):
                return name
        return None

    def _only_its_commit(self, job: Job, what: str = "it") -> str:
        return f"only {job.environment.revision} can rebuild {what}"

    def _other_setup(self, job: Job) -> str:
        then, now = job.environment.setup(), describe_environment(self.trusted).setup()
        return "; ".join(
            f"{key} was {value}, and is {now.get(key)}"
            for key, value in then.items()
            if value != now.get(key)
        )
