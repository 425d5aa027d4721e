"""Compare a run with the committed results of the default config."""

import contextlib
import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from tailsum.files.spelling import listed
from tailsum.replication.provenance.cells.compare import TOLERANCE
from tailsum.replication.provenance.cells.moves import Move, Version, moves
from tailsum.replication.provenance.cells.table import Table, read_table
from tailsum.replication.provenance.code import own_project
from tailsum.replication.provenance.diff import settings_of, version_of
from tailsum.replication.provenance.record import Record

REFERENCE = Path("paper/reference")
MANIFEST = "manifest.json"
_MOST_NAMED = 6


@dataclass(frozen=True)
class Agreement:
    outcome: str  # one of those in docs/auditor.md
    detail: str


def compare_with_reference(results: Path, record: Record, folder: Path | None = None) -> Agreement:
    """Of what the tables rest on only the seed may differ, and only then may chance explain."""
    folder = folder or own_project() / REFERENCE
    if not (folder / MANIFEST).is_file():
        return Agreement("not comparable", f"{REFERENCE} is missing")
    manifest = json.loads((folder / MANIFEST).read_bytes())
    ours = settings_of(record)
    theirs = settings_of(record.model_copy(update={"config": manifest["config"]}))
    if _behind_tables(ours) != _behind_tables(theirs):
        return Agreement("not comparable", "the config is not the default one")
    hashes, kept = record.hashes(), manifest["sha256"]
    if not all(
        name in hashes for name in kept if "/tables/" in name or "published/ranges/" in name
    ):
        return Agreement("not comparable", "not all tables are built")

    left_out: tuple[str, ...] = ()
    if ours.get("comparison") != theirs["comparison"]:
        left_out = ("comparison.csv", "claims/")
    elif ours.get("claims") != theirs["claims"]:
        left_out = ("claims/",)
    if left_out or ours.get("beyond") != theirs.get("beyond"):
        left_out += ("beyond/",)
    shared = sorted(name for name in hashes.keys() & kept.keys() if not name.startswith(left_out))
    aside = f", leaving out {' and '.join(left_out)} for their other settings" * bool(left_out)
    same = sum(hashes[name] == kept[name] for name in shared)
    if same == len(shared):
        return Agreement("same bits", f"all {same} CSV files{aside}")
    tally = f"{same} of {len(shared)} CSV files have the same bits{aside}"
    cells = _moved_cells(version_of(results, record), folder, shared)
    if ours.get("seed") == theirs["seed"]:
        if far := [(name, cell) for name, cell in cells if cell.verdict != "rounding"]:
            return Agreement("differs", f"with the same seed, in {_named(far)}")
        size = max((cell.size for _, cell in cells), default=0.0)
        close = f"to {size:.0e} where {TOLERANCE:.0e} is allowed" if size else "to the last digit"
        return Agreement("same but for rounding", f"the tables and ranges, {close}; {tally}")
    judged = [(name, cell) for name, cell in cells if cell.column in ("mu", "r")]
    # An r that is not identified has no error to be held against, and is only `changed`.
    if far := [pair for pair in judged if pair[1].verdict == "beyond Monte Carlo error"]:
        return Agreement("differs", _named(far))
    return Agreement("within Monte Carlo error", f"every μ and r; {tally}")


def _behind_tables(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings on which a table or a range depends, but for the seed."""
    kept = {
        key: value for key, value in settings.items() if key not in ("seed", "claims", "beyond")
    }
    with contextlib.suppress(LookupError, TypeError):  # a config that this release cannot read
        kept["comparison"] = [settings["comparison"][key] for key in ("r_repeats", "r_confidence")]
        entries = settings["experiments"]
        kept["experiments"] = {name: {**entries[name], "title": None} for name in entries}
    return kept


def _moved_cells(ours: Version, folder: Path, names: list[str]) -> list[tuple[str, Move]]:
    @cache
    def copy(name: str) -> Table | None:
        path = folder / name
        return read_table(name, path.read_bytes()) if path.is_file() else None

    # The verdicts on the claims are left out, since a release may correct them.
    return [
        (name, cell)
        for name in names
        if not name.startswith("claims/") and copy(name)
        for cell in moves(name, Version(copy), Version(ours.tables)).cells
    ]


def _named(cells: list[tuple[str, Move]]) -> str:
    worst = sorted(cells, key=lambda pair: -pair[1].size)
    return listed((f"{name} row {cell.row} {cell.column}" for name, cell in worst), _MOST_NAMED)
