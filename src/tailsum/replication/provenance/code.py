"""Which source files a stage runs, and a hash of what each does.

The files are found from the import statements, so that none is forgotten. The hash is of the syntax
tree, which comments, docstrings and layout leave alone.
"""

import ast
import contextlib
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeGuard, TypeVar

from tailsum.replication.provenance.record import Job, sha256

PACKAGE = Path(__file__).resolve().parents[2]
_SYNTAX = PACKAGE / "__pycache__/syntax"
Value = TypeVar("Value")
STAGE_SCRIPT = "workflow/scripts/run_stage.py"
# All that the workflow needs beside the package.
PROJECT_PARTS = ("Snakefile", "config", "workflow", "paper", "profiles", "envs/environment.yaml",
                 "envs/requirements.txt")  # fmt: skip
# Every job imports the package, and neither its version nor a new public name changes a number.
_LABELS = ("__version__", "_EXPORTS")


def _remembered(function: Callable[..., Value]) -> Callable[..., Value]:
    """Keep its results beside Python's own compiled files, by a hash of all that they rest on.

    Reading every module's syntax again would add four seconds to each run, and one to each job.
    """
    own = (sys.version, sha256(Path(__file__).read_bytes()), function.__name__)

    @cache
    def remembered(*arguments: object) -> Any:
        path = _SYNTAX / sha256(repr((own, arguments)).encode())
        with contextlib.suppress(OSError, ValueError):
            return json.loads(path.read_bytes())
        value = function(*arguments)
        with contextlib.suppress(OSError):
            _SYNTAX.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(value), encoding="utf-8")
        return value

    return remembered


def own_project() -> Path:
    """The Snakefile, config and report that belong to this package: a checkout's, or a wheel's."""
    bundled = PACKAGE / "_project"
    return bundled if bundled.is_dir() else PACKAGE.parents[1]


def locate(name: str, project: Path) -> Path:
    """The file behind a name in a job's `code`."""
    return _joined_path(PACKAGE if is_module(name) else project, name.removeprefix("tailsum/"))


# A run or an audit asks for each file once a job, and a path takes longer to make than to read.
_joined_path: Callable[[Path, str], Path] = lru_cache(maxsize=4096)(Path)


def is_module(name: str) -> bool:
    return name.startswith("tailsum/")


def logic_of(name: str, content: bytes) -> str:
    """A hash of all in a file of code that can change a result. In a notebook, comments can."""
    if is_module(name) or name.startswith("workflow/scripts/"):
        return module_logic(content)
    return sha256(content.replace(b"\r\n", b"\n"))


def hash_code(names: Iterable[str], project: Path) -> dict[str, str]:
    """The logic of each file."""
    return {name: logic_of(name, locate(name, project).read_bytes()) for name in sorted(names)}


def ran_in(job: Job, name: str, content: bytes) -> bool:
    """Whether `content` does what the job's file of that name did."""
    used = job.code.get(name)
    if used == sha256(content) or used == sha256(content.replace(b"\r\n", b"\n")):
        return True
    return name in job.logic and job.logic[name] == logic_of(name, content)


def modules_used_by(script: Path) -> set[str]:
    """The files behind all of tailsum that a script or notebook imports."""
    try:
        return modules_behind(*_imports(script.name, script.read_bytes()))
    except (SyntaxError, ValueError, ImportError):  # its job will say what is wrong
        return set()


def modules_behind(*modules: str) -> set[str]:
    """The files that importing these runs, or that their functions may import, at any depth."""
    reached, seen, waiting = set[str](), set[str](), set(modules)
    while waiting:
        seen.add(module := waiting.pop())
        files, further = _behind(PACKAGE, module)
        reached |= files
        waiting |= further - seen
    return reached


@cache
def _behind(package: Path, module: str) -> tuple[set[str], set[str]]:
    """The file of a dotted name, if it is a module of ours, and the names that it leads to."""
    root, _, inner = module.partition(".")
    names = [module.replace(".", "/") + end for end in (".py", "/__init__.py") if root == "tailsum"]
    files = {name for name in names if (package.parent / name).is_file()}
    further = {
        one for name in files for one in _imports(name, (package.parent / name).read_bytes())
    }
    if names and "." not in inner:  # a public name, whose module is loaded on first use
        exports = _exports((package / "__init__.py").read_bytes())
        further |= {home for public, home in exports.items() if inner in (public, "*")}
    return files, further | ({module.rpartition(".")[0]} if files else set())


@cache
def _exports(source: bytes) -> dict[str, str]:
    return {
        alias.name: node.module
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.ImportFrom) and node.module and node.module != "typing"
        for alias in node.names
    }


@_remembered
def _imports(name: str, source: bytes) -> list[str]:
    package = name.rpartition("/")[0].replace("/", ".")
    return [one for one in imported(ast.parse(source, name), package) if one.startswith("tailsum")]


def imported(node: ast.AST, package: str) -> Iterator[str]:
    """Every name that this code, which lies in `package`, may import as a module."""
    if isinstance(node, ast.Import):
        # Whatever the form, the name `tailsum` is bound, and leads to all that is public.
        for alias in node.names:
            root = alias.name.partition(".")[0]
            yield alias.name
            yield from [f"{root}.*"] * (alias.name == root or not alias.asname)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield module
        yield from (f"{module}.{alias.name}" for alias in node.names)
    elif isinstance(node, ast.Call) and node.args and isinstance(node.args[0], ast.Constant):
        name = str(node.args[0].value)  # as import_module takes it
        yield from [name] * all(map(str.isidentifier, name.split(".")))
    children = node.orelse if _is_for_type_checker(node) else ast.iter_child_nodes(node)
    for child in children:
        yield from imported(child, package)


@_remembered
def module_logic(source: bytes) -> str:
    """The SHA-256 of the syntax tree. It is the same under Python 3.11 to 3.13, unlike ast.dump."""
    try:
        words: list[str] = []
        _spell(ast.parse(source), words)
        spelled = " ".join(words).encode()
    except (SyntaxError, ValueError, RecursionError):
        spelled = source
    return sha256(spelled)


def _spell(node: object, words: list[str]) -> None:
    """Into one list, since nested generators would add a second to every start of the workflow."""
    if isinstance(node, ast.Constant):
        words.append(ascii(node.value))
    elif isinstance(node, ast.AST):
        words.append(f"{type(node).__name__}(")
        for name in sorted(node._fields):
            # Later versions of Python add fields, which older syntax leaves empty.
            if (kept := _essential(node, name, getattr(node, name, None))) not in (None, []):
                words.append(f"{name}=")
                _spell(kept, words)
        words.append(")")
    elif isinstance(node, list):
        words.append("[")
        for entry in node:
            _spell(entry, words)
        words.append("]")
    else:
        words.append(ascii(node))


def _is_for_type_checker(node: ast.AST) -> TypeGuard[ast.If]:
    """Whether this is `if TYPE_CHECKING:`, whose body never runs."""
    return isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING"


def _essential(node: ast.AST, name: str, value: object) -> object:
    if name == "body" and _is_for_type_checker(node):
        return None
    if name in ("body", "orelse") and isinstance(value, list):
        return [line for line in value if not _does_nothing(line)]
    if isinstance(node, ast.JoinedStr):
        return _joined(node.values)
    return value


def _does_nothing(line: ast.stmt) -> bool:
    if isinstance(line, ast.Assign):
        return all(getattr(target, "id", None) in _LABELS for target in line.targets)
    is_text = isinstance(line, ast.Expr) and isinstance(line.value, ast.Constant)
    return is_text or isinstance(line, ast.Pass)


def _joined(parts: list[ast.expr]) -> list[object]:
    """An f-string's parts with its text in whole runs: versions of Python cut it differently."""
    runs: list[object] = [""]
    for part in parts:
        if isinstance(part, ast.Constant):
            runs[-1] = f"{runs[-1]}{part.value!s}"
        else:
            runs += [part, ""]
    return runs
