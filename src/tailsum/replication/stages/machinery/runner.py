"""Run one job: read its inputs, call its stage, and write its files, its note and its log."""

import contextlib
import fcntl
import importlib
import os
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from pathlib import Path
from typing import Any

from tailsum.errors import TailsumError
from tailsum.files.atomic import write_together
from tailsum.replication.provenance.cells.table import is_table
from tailsum.replication.provenance.code import is_module, locate, logic_of
from tailsum.replication.provenance.environment import describe_environment
from tailsum.replication.provenance.notes import Ownership, note_path
from tailsum.replication.provenance.record import Job, sha256, to_json
from tailsum.replication.stages.machinery.catalog import MODULES
from tailsum.replication.stages.task import Product, Task

_SHARED = "TAILSUM_SHARED_WORK"


def perform(rule: str, task: Task) -> Product:
    """Call a rule's stage. The module comes from the catalog, never from a record."""
    product: Product = getattr(importlib.import_module(MODULES[rule]), rule)(task)
    files = {task.path(pattern): content for pattern, content in product.files.items()}
    return Product(files, product.streams)


def stream_labels(product: Product) -> dict[str, str]:
    return {label: f"{key:016x}" for label, key in product.streams.items()}


def run_job(
    rule: str,
    plan: Mapping[str, Any],
    *,
    wildcards: Mapping[str, str],
    inputs: Iterable[str],
    outputs: Iterable[str],
    project: Path,
    threads: int,
) -> None:
    """Do what `plan`, a rule's one param, describes. `inputs` and `outputs` are its files."""
    results = Path(plan["outdir"])
    read = {_name(path, results): _read(path, results) for path in inputs}
    code = {name: locate(name, project).read_bytes() for name in plan["code"]}
    sources = {name: content for name, content in code.items() if not is_module(name)}
    sources |= {name: Path(path).read_bytes() for name, path in plan["outside"].items()}
    given = wildcards, plan["settings"], plan["context"], read, sources, threads
    product = perform(rule, Task(*given, once=partial(_once, plan["code"])))
    if mismatch := set(product.files) ^ {_name(path, results) for path in outputs}:
        raise TailsumError(
            f"rule {rule} and its stage disagree about {', '.join(sorted(mismatch))}"
        )

    job = Job(
        rule=rule,
        wildcards=dict(wildcards),
        outputs=_hashes(product.files),
        inputs=_hashes(read),
        settings=plan["settings"],
        context=plan["context"],
        streams=stream_labels(product),
        code=_hashes(code),
        logic={name: logic_of(name, code[name]) for name in sorted(code)},
        environment=describe_environment(project),
    )
    files = {results / name: content for name, content in product.files.items()}
    # The guard looked before the first job, and a run can take hours.
    if present := [path for path in files if path.exists()]:
        ownership = Ownership.of(results)
        for path in present:
            if why := ownership.objection(path):
                raise TailsumError(f"{path}: {why}, so it is kept; move it away, and run again")
    # No file is ever there without its note, and a full disk changes neither.
    write_together({note_path(results, job): to_json(job), **files})


@cache  # which keeps the folder until this process ends
def share_work() -> tempfile.TemporaryDirectory[str]:
    """Give the jobs of this run a folder for `Task.once`. No later run sees it."""
    folder = tempfile.TemporaryDirectory(prefix="tailsum-", ignore_cleanup_errors=True)
    os.environ[_SHARED] = folder.name
    return folder


def _once(code: Mapping[str, str], make: Callable[..., bytes], *arguments: object) -> bytes:
    """Wait while another job makes the same. Without the folder, as on a node, work alone."""
    with contextlib.ExitStack() as held:
        try:
            path = Path(
                os.environ[_SHARED], sha256(repr((code, make.__name__, arguments)).encode())
            )
            fcntl.flock(held.enter_context(path.with_suffix(".lock").open("w")), fcntl.LOCK_EX)
        except (KeyError, OSError):
            return make(*arguments)
        if path.is_file():
            return path.read_bytes()
        content = make(*arguments)
        with contextlib.suppress(OSError, TailsumError):
            write_together({path: content})
        return content


def _read(path: str, results: Path) -> bytes:
    """A table as its job wrote it, even after git has given it CRLF line ends."""
    content = Path(path).read_bytes()
    return content.replace(b"\r\n", b"\n") if is_table(_name(path, results)) else content


def _name(path: str, results: Path) -> str:
    return Path(path).relative_to(results).as_posix()


def _hashes(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: sha256(files[name]) for name in sorted(files)}


@contextlib.contextmanager
def logged(log: Path) -> Iterator[None]:
    """End a foreseen failure with one line on standard error and in the log."""
    start, entry = time.perf_counter(), "interrupted"
    try:
        yield
        entry = f"done in {time.perf_counter() - start:.2f} s"
    except (TailsumError, OSError) as error:
        entry = f"tailsum: {error}"
        sys.exit(entry)
    except ModuleNotFoundError as error:
        entry = f"tailsum: this job needs {error.name}: install tailsum with its `paper` extra"
        sys.exit(entry)
    except Exception:
        entry = traceback.format_exc()
        raise
    finally:
        # A full disk has been reported already, and takes no log either.
        with contextlib.suppress(OSError):
            log.write_text(f"{entry}\n", encoding="utf-8")
