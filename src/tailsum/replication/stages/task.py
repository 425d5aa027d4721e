"""A stage: what it declares, what it is given, and what it hands back.

A stage is a function `(task) -> Product` in this folder, named as its rule, under `@Stage(...)`.
It touches no results on disk: it reads only what its rule declares, and returns bytes. So a job's
note is complete by construction, and an audit can run the same function again. Paths are relative
to the results folder, and may hold the job's `{wildcards}`.
"""

import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from tailsum.errors import TailsumError
from tailsum.files.rows import parse_rows
from tailsum.replication.config.design import Row, Sampling, rows_of
from tailsum.replication.config.settings import Experiment

Kind = TypeVar("Kind")


@dataclass(frozen=True)
class Stage:
    """What a stage may use. The catalog reads it without an import, so give only literals.

    The texts are lists of words. A module that a stage imports inside its function reruns that
    stage alone when it is edited, and costs the others in its file no time.
    """

    settings: str = ""  # keys of the config, or of `catalog._available`
    sources: str = ""  # files of the project, as glob patterns
    each: str = ""  # a whole build has a job for each convention, experiment or notebook named here
    needs: str = ""  # a key of the config, without which a whole build has no such job
    optional: bool = False  # a whole build may lack it even so, as where there is no TeX
    names_commit: bool = False
    reads_manuscript: bool = False  # its files are then among the task's sources
    by_row: bool = False  # it treats each row of an experiment by itself
    # When it is quick enough for `tailsum trace` to run it again unasked.
    quick: Literal["never", "always", "for a row", "with the same code"] = "never"

    def __call__(self, function: Kind) -> Kind:
        return function


class BadInput(TailsumError):
    """A stage asked for a file that its job was not given, or that it cannot read."""

    def __init__(self, path: str, message: str) -> None:
        super().__init__(message)
        self.path = path


class NotRepeatable(TailsumError):
    """An audit asked for a job that it was not allowed to run."""


@dataclass(frozen=True)
class Task:
    """`sources` holds the project's files that the stage names.

    `once(make, *arguments)` is `make(*arguments)`. The jobs of one run that ask for the same share
    one call, so the arguments' repr must say all that the bytes depend on. An audit shares none.
    """

    wildcards: Mapping[str, str]
    settings: Mapping[str, Any]
    context: Mapping[str, Any]
    inputs: Mapping[str, bytes]
    sources: Mapping[str, bytes]
    threads: int
    may_run_tex: bool = field(default=True, kw_only=True)
    once: Callable[..., bytes] = field(default=operator.call, kw_only=True)

    def path(self, pattern: str) -> str:
        return pattern.format_map(self.wildcards)

    def read(self, pattern: str) -> bytes:
        path = self.path(pattern)
        if path not in self.inputs:
            raise BadInput(path, f"{path} is needed, but is not among the job's inputs")
        return self.inputs[path]

    def rows(self, kind: type[Kind], pattern: str) -> list[Kind]:
        path, content = self.path(pattern), self.read(pattern)
        try:
            return parse_rows(kind, content, path)
        except TailsumError as error:
            raise BadInput(path, str(error)) from None

    def per_model(self, kind: type[Kind], pattern: str) -> list[tuple[Row, Kind]]:
        """Each model of the job's experiment, with its line of a file that has one for each."""
        models, lines = self.models(), self.rows(kind, pattern)
        if [getattr(line, "row", None) for line in lines] != [row.number for row in models]:
            raise TailsumError(
                f"{self.path(pattern)}: should have the rows 1 to {len(models)}; "
                "delete it, and it will be rebuilt"
            )
        return list(zip(models, lines, strict=True))

    def models(self) -> list[Row]:
        return rows_of(Experiment.model_validate(self.settings["models"]))

    def sampling(self) -> Sampling:
        return Sampling(self.settings["draws"], self.settings["survival"], self.settings["seed"])

    def streams(self, stage: str) -> dict[str, int]:
        """The key of each model's stream for `stage`, for the job's note."""
        return {f"row {row.number}": self.sampling().key(stage, row) for row in self.models()}


@dataclass(frozen=True)
class Product:
    """The files that a stage made, and the keys of the random streams that it used."""

    files: Mapping[str, bytes]
    streams: Mapping[str, int] = field(default_factory=dict)
