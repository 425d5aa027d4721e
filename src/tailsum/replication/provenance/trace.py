"""Follow one artifact, or one cell of a table, back to the seed."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from tailsum.errors import TailsumError
from tailsum.files.rows import parse_rows
from tailsum.files.spelling import did_you_mean
from tailsum.replication.config.design import Row, rows_of
from tailsum.replication.config.settings import Convention, Draws, Experiment, Share
from tailsum.replication.provenance.audit import recorded_config
from tailsum.replication.provenance.cells.table import REPORT_NUMBERS, Table, is_table, read_table
from tailsum.replication.provenance.folder import read_artifact
from tailsum.replication.provenance.record import RECORD_NAME, Job, Record, read_record
from tailsum.replication.study.lr import SizeSummary, summarise_by_size
from tailsum.replication.study.results import LrValue, Rate, Reference

# The columns of a table that are settled before any LR value is drawn.
REFERENCE_COLUMNS = ("row", "parameter", "mu", "mu_se")

Line = TypeVar("Line", Reference, Rate, LrValue)

_OF_AN_EXPERIMENT = re.compile(r"(published|corrected|truth)/(\w+)/([\w-]+)\.[\w.-]+")
_NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]?\d{1,3})?")
_MACRO_OF_A_ROW = re.compile(r"\w+/(?P<experiment>[\w-]+)/(?P<row>\d+)/[\w ]+")


def subject_of(name: str) -> tuple[str, str, str]:
    """The folder, kind and experiment, by the file's name: a job's labels could be forged."""
    found = _OF_AN_EXPERIMENT.fullmatch(name)
    return (found[1], found[2], found[3]) if found else ("", "", "")


@dataclass(frozen=True)
class Artifact:
    """A recorded file. `name` is its path inside `results`."""

    results: Path
    record: Record
    name: str

    @classmethod
    def at(cls, path: Path) -> "Artifact":
        if not path.is_file():
            raise TailsumError(f"{path}: no such file")
        whole = path.parent.resolve() / path.name
        results = next((up for up in whole.parents if (up / RECORD_NAME).is_file()), None)
        if results is None:
            raise TailsumError(f"{path}: no {RECORD_NAME} in its folder or above it")
        record, name = read_record(results), whole.relative_to(results).as_posix()
        if name == RECORD_NAME:
            raise TailsumError(f"{path}: this is the record itself; `tailsum audit` checks it")
        if name not in record.producers():
            raise TailsumError(f"{path}: unrecorded: no job of {RECORD_NAME} wrote this file")
        return cls(results, record, name)

    @property
    def job(self) -> Job:
        return self.record.producers()[self.name]

    @property
    def subject(self) -> tuple[str, str, str]:
        return subject_of(self.name)

    @cached_property
    def table(self) -> Table:
        if not (is_table(self.name) or self.name == REPORT_NUMBERS):
            raise TailsumError(
                f"{self.name}: cells are traced in the tables, such as published/tables/varC.csv, "
                "which the report's captions name; --value finds a number of its text"
            )
        return read_table(self.name, read_artifact(self.results, self.record, self.name))

    @cached_property
    def numbers(self) -> list[tuple[bool, float, "Cell"]]:
        """Each number in the tables that this file's job wrote (True) or read, without its sign."""
        job = self.job
        if job.rule == "typeset_manuscript":  # its numbers are those of the filled source
            job = self.record.producers().get(self.name.removesuffix("pdf") + "tex", job)
        written = job.outputs
        names = (n for n in (*written, *job.inputs) if is_table(n) or n == REPORT_NUMBERS)
        tables = [replace(self, name=name) for name in names if not name.endswith(".tex")]
        return [
            (other.name in written, float(number), Cell(other, index, column))
            for other in tables
            for index, line in enumerate(other.table.lines())
            for column in line
            if column not in ("row", "key")
            for number in _NUMBER.findall(_spelled(line[column]))
        ]


@dataclass(frozen=True)
class Cell:
    """`index` counts a table's rows from 0."""

    artifact: Artifact
    index: int
    column: str

    @property
    def text(self) -> str:
        return self.artifact.table.cell(self.index, self.column)

    @property
    def line(self) -> dict[str, str]:
        table = self.artifact.table
        return dict(zip(table.columns, table.rows[self.index], strict=True))

    @property
    def experiment(self) -> str:
        return self.artifact.subject[2] or self._about.get("experiment", "")

    def model(self) -> Row | None:
        """The model that the cell is about, if it is about one of an experiment's."""
        entry = recorded_config(self.artifact.record).experiments.get(self.experiment)
        number = self._about.get("row", str(self.index + 1))
        return next((r for r in rows_of(entry) if str(r.number) == number), None) if entry else None

    @property
    def _about(self) -> dict[str, str]:
        return found.groupdict() if (found := _MACRO_OF_A_ROW.fullmatch(self.column)) else self.line


def row_index(artifact: Artifact, row: int | None, where: Mapping[str, str]) -> int:
    """Rows count from 1. Beside `where`, `row` is the value of the column of that name."""
    table, count = artifact.table, len(artifact.table.rows)
    if not where:
        if row is None and count != 1:
            raise TailsumError("a cell needs both --row and --column")
        if row is not None and not 1 <= row <= count:
            raise TailsumError(f"{artifact.name}: no row {row}; its rows count from 1 to {count}")
        return (row or 1) - 1
    wanted = {**where, **({} if row is None else {"row": str(row)})}
    for key in wanted.keys() - set(table.columns):
        raise TailsumError(f"{artifact.name}: no column {key!r}{did_you_mean(key, table.columns)}")
    found = [
        at
        for at, line in enumerate(table.lines())
        if all(_is_same(line[key], value) for key, value in wanted.items())
    ]
    if len(found) != 1:
        asked = " ".join(f"{key}={value}" for key, value in wanted.items())
        keys = ", ".join(table.keys or table.columns[:1])
        hint = f"; --where takes {keys} and other columns" * bool(found)
        raise TailsumError(f"{artifact.name}: {len(found) or 'no'} rows have {asked}{hint}")
    return found[0]


def _is_same(cell: str, typed: str) -> bool:
    try:
        return cell == typed or float(cell) == float(typed)
    except ValueError:
        return False


def cells_showing(artifact: Artifact, typed: str) -> list[Cell]:
    """The cells that hold a number to its typed digits, in what a file's job wrote, then read."""
    text = _spelled(re.sub(r"^[-+−]|\s", "", typed))
    if not re.fullmatch(rf"{_NUMBER.pattern}%?", text):
        raise TailsumError(f"--value {typed}: give a number, such as 952, 3.4e-05 or 95%")
    number, exponent = float(text.rstrip("%")), int(Decimal(text.rstrip("%")).as_tuple().exponent)
    if text.isdecimal() and number > 1000:  # the zeros that end 680,000 may stand for other digits
        exponent = min(len(text) - len(text.rstrip("0")), len(text) - 2)
    reach, found = float(f"0.500001e{exponent}"), []
    for own, value, cell in artifact.numbers:
        scale = 100 if "%" in text and "%" not in cell.text else 1
        if (gap := abs(value * scale - number)) <= reach:
            found.append((not own, gap, cell))
    nearest = [cell for *_, cell in sorted(found, key=lambda one: one[:2])]
    return list({(one.artifact.name, one.index, one.column): one for one in nearest}.values())


def _spelled(text: str) -> str:
    """With 1,110 as 1110, and 3.9 × 10⁶ as 3.9e6, even if the copy has lost its superscripts."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    return re.sub(r"\s*×\s*10\^?(?=-?\d)", "e", re.sub(r"(?<=\d),(?=\d{3})", "", text))


class Protocol(Convention):
    """Every setting behind one table."""

    seed: int
    kappa: Share
    reference_draws: Draws
    models: Experiment


@dataclass(frozen=True)
class Study:
    """All behind a μ or an r. For μ there is no `rate`, and `sizes` is empty."""

    convention: str
    experiment: str
    model: Row
    protocol: Protocol
    reference: Reference
    rate: Rate | None
    sizes: list[SizeSummary]
    streams: dict[str, str]
    jobs: list[Job]


def jobs_behind(cell: Cell) -> list[Job]:
    jobs = cell.artifact.record.upstream(cell.artifact.name)
    if cell.artifact.subject[1] == "tables" and cell.column in REFERENCE_COLUMNS:
        own = cell.artifact.job
        return [job for job in jobs if job is own or any("/reference/" in n for n in job.outputs)]
    return jobs


def study_behind(cell: Cell) -> Study | None:
    """The story of a cell of Section 5's tables, from the files that they were made of."""
    artifact, model = cell.artifact, cell.model()
    convention, kind, experiment = artifact.subject
    if not model or convention == "truth" or kind not in ("tables", "rates", "reference"):
        return None
    config = recorded_config(artifact.record)
    protocol = Protocol(
        **config.convention(convention, experiment).model_dump(),
        **config.model_dump(include={"seed", "kappa", "reference_draws"}),
        models=config.experiments[experiment],
    )
    number = model.number

    def lines(row_type: type[Line], folder: str) -> list[Line]:
        name = f"{convention}/{folder}/{experiment}.csv"
        content = read_artifact(artifact.results, artifact.record, name)
        if found := [line for line in parse_rows(row_type, content, name) if line.row == number]:
            return found
        raise TailsumError(f"{name}: has no row {number}; see `tailsum audit`")

    rate, sizes = None, []
    if kind != "reference" and cell.column not in REFERENCE_COLUMNS:
        rate = lines(Rate, "rates")[0]
        sizes = summarise_by_size(lines(LrValue, "lr"), protocol.fit.cutoff)
    jobs, label = jobs_behind(cell), f"row {number}"
    streams = {job.rule: job.streams[label] for job in jobs if label in job.streams}
    reference = lines(Reference, "reference")[0]
    return Study(convention, experiment, model, protocol, reference, rate, sizes, streams, jobs)
