"""An experiment's work, in draws of one factor: for time limits, and to tell how long is left."""

import logging
import math
import time
from collections.abc import Mapping, Sequence
from functools import cache

from tailsum.files.rows import parse_rows
from tailsum.replication.config.design import rows_of, sample_sizes
from tailsum.replication.config.whole import Config
from tailsum.replication.stages.machinery.run import Run
from tailsum.replication.study.results import Reference

# Only their ratios matter, since the pace comes from the clock.
_JOB_SECONDS = 3.0
_REFERENCE_SECONDS_A_DRAW = 6e-9
_COUNTING_SECONDS_A_DRAW = 1.8e-9

Jobs = Mapping[int, tuple[str | None, Mapping[str, str]]]
"""The stage and the wildcards of each job, by its id."""


def reference_work(config: Config, experiment: str) -> int:
    factors = sum(len(row.shapes) for row in rows_of(config.experiments[experiment]))
    return factors * config.reference_draws


def replication_work(
    config: Config, convention: str, experiment: str, variances: Sequence[float] = ()
) -> int:
    """Sizes that follow a row's measured variance count at their ceiling until that is given."""
    protocol, rows = (
        config.convention(convention, experiment),
        rows_of(config.experiments[experiment]),
    )
    draws = sum(
        len(row.shapes) * sum(sample_sizes(protocol.sizes, variance, config.kappa))
        for row, variance in zip(rows, variances or [math.inf] * len(rows), strict=True)
    )
    return draws * protocol.replicates * protocol.trials


class Progress(logging.Handler):
    """Listens to Snakemake's log, and adds a line to it after each job."""

    def __init__(self, run: Run, jobs: Jobs, log: logging.Logger) -> None:
        super().__init__()
        self._run, self._jobs, self._log = run, jobs, log
        self._left, self._start = set(jobs), time.monotonic()
        self._draws = cache(self._replication_draws)

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "event", None) == "job_finished":
            self._left.discard(getattr(record, "job_id", None))
            if line := self.line(time.monotonic() - self._start):
                self._log.info(line)

    def line(self, elapsed: float) -> str | None:
        """Nothing until each μ is there: the sample sizes follow the variances found with it."""
        if not self._left or any(self._jobs[job][0] == "estimate_reference" for job in self._left):
            return None
        seconds = {job: self._seconds(*self._jobs[job]) for job in self._jobs}
        share = 1 - sum(seconds[job] for job in self._left) / sum(seconds.values())
        left = elapsed * (1 - share) / share
        wait = f"{round(left / 60)} min" if left >= 90 else f"{10 * max(round(left / 10), 1)} s"
        return f"{int(100 * share)}% of the work is done, about {wait} left"

    def _seconds(self, stage: str | None, wildcards: Mapping[str, str]) -> float:
        if stage == "estimate_reference":
            draws = reference_work(self._run.config, wildcards["experiment"])
            return _JOB_SECONDS + draws * _REFERENCE_SECONDS_A_DRAW
        if stage == "count_misses":
            draws = self._draws(wildcards["convention"], wildcards["experiment"])
            return _JOB_SECONDS + draws * _COUNTING_SECONDS_A_DRAW / int(wildcards["shards"])
        return _JOB_SECONDS

    def _replication_draws(self, convention: str, experiment: str) -> int:
        path = self._run.results / convention / "reference" / f"{experiment}.csv"
        try:
            rows = parse_rows(Reference, path.read_bytes(), str(path))
            variances = [row.relative_variance for row in rows]
            return replication_work(self._run.config, convention, experiment, variances)
        except (OSError, ValueError):  # the job that reads this file will say what is wrong
            return replication_work(self._run.config, convention, experiment)
