"""Write docs/api.md from the signatures and docstrings of what `tailsum` exports."""

import dataclasses
import inspect
import re
from typing import Any

import tailsum
from tailsum.files.atomic import write_atomically
from tailsum.replication.provenance.code import own_project

PAGE = own_project() / "docs/api.md"
OPENING = """\
# Python reference

<!-- tools/refresh_api.py writes this page from the docstrings. -->

Every name here is an attribute of `tailsum`, and keeps working in later releases. So does
[`tailsum.betta`](betta.md). All else is internal. In a law's signature, … stands for
the keywords of [`Factor`](#factor). `help()` adds what each name raises, and an example."""

# The first module prefix that matches gives a name's section.
SECTIONS = {
    "Questions": ("analysis", "methods"),
    "Models": ("model",),
    "Fits to data": ("fitting",),
    "Files and errors": ("files", "errors"),
}
LEFT_TO_HELP = ("Notes", "Raises", "Examples")
# A law has many more methods, which the numerical methods use and users should not lean on.
LAW_MEMBERS = ("sf", "isf", "layer", "support", "mean", "tail_index", "shift", "slope")
LAW_MEMBERS += ("standard_tail", "standard_quantile")


def page() -> str:
    parts, left = [OPENING], {name: getattr(tailsum, name) for name in tailsum.__all__}
    for title, folders in SECTIONS.items():
        names = [name for name, one in left.items() if one.__module__.split(".")[1] in folders]
        parts.append(f"## {title}")
        parts += [_entry(name, left.pop(name)) for name in sorted(names, key=_functions_first)]
    assert not left, f"no section for {', '.join(left)}"
    return "\n\n".join(parts) + "\n"


def _functions_first(name: str) -> tuple[bool, bool, str]:
    return name[0].isupper(), name != "Factor", name


def _entry(name: str, exported: Any) -> str:
    text = inspect.cleandoc(exported.__doc__ or "")
    # A dataclass without a docstring gets its signature for one.
    assert text, f"{name} has no docstring"
    assert not text.startswith(f"{name}("), f"{name} has no docstring"
    parts = [f"### {name}", _markdown(text)]
    if not (inspect.isclass(exported) and issubclass(exported, Exception)):
        parts.insert(1, f"`{name}{_arguments(exported)}`")
    if inspect.isclass(exported) and (members := _members(exported)):
        parts.append("\n".join(members))
    return "\n\n".join(parts)


def _markdown(docstring: str) -> str:
    """The summary, then a line for each entry of NumPy's sections."""
    summary, *sections = re.split(r"^(\w+)\n-+$", docstring, flags=re.MULTILINE)
    parts, lines = [summary.strip()], []
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        if title == "Notes":
            parts.append(text.strip())
        for entry in re.split(r"\n(?=\S)", text.strip()) * (title not in LEFT_TO_HELP):
            head, *rest = map(str.strip, entry.splitlines())
            names, _, kind = head.partition(" : ")
            if title == "Returns":
                lines.append(f"- {title} {head}. {' '.join(rest)}".strip())
            elif rest == ["As for every `Factor`."]:
                continue
            elif rest or title == "Attributes" or kind not in ("float", "int", "str, optional"):
                kind = kind.removesuffix("optional").removesuffix(", ")
                described = f"{f' ({kind})' * bool(kind)}{': ' * bool(rest)}{' '.join(rest)}"
                lines.append(f"- `{names}`{described}")
    return "\n\n".join([parts[0], *filter(None, ["\n".join(lines)]), *parts[1:]])


def _arguments(function: Any) -> str:
    shared = {one.name for one in dataclasses.fields(tailsum.Factor)}
    parameters = inspect.signature(function).parameters
    # A law that lacks some of the shared keywords lists those that it has.
    is_law = _is_law(function) and function is not tailsum.Factor and shared <= parameters.keys()
    bare = [
        one.replace(annotation=one.empty)
        for one in parameters.values()
        if one.name not in ("self", "fitted") and not one.name.startswith("_")
        if not (is_law and one.name in shared)
    ]
    written = str(inspect.Signature(bare))
    return re.sub(r"\)$", ", …)", written).replace("(, ", "(") if is_law else written


def _is_law(exported: Any) -> bool:
    return inspect.isclass(exported) and issubclass(exported, tailsum.Factor)


def _members(kind: type) -> list[str]:
    if _is_law(kind):
        names = list(LAW_MEMBERS) if kind is tailsum.Factor else []
        names += ["gross", "ceded", "net"] * (kind is tailsum.Reinsured)
    else:
        own = [base for base in kind.__mro__ if base.__module__.startswith("tailsum")]
        names = [name for base in own for name in vars(base) if not name.startswith("_")]
    lines = []
    for name in dict.fromkeys(names):
        member = inspect.getattr_static(kind, name)
        is_method = inspect.isfunction(member)
        if (is_method or hasattr(member, "fget") or hasattr(member, "attrname")) and member.__doc__:
            opening = re.split(r"^\w+\n-+$", inspect.cleandoc(member.__doc__), flags=re.MULTILINE)
            summary = " ".join(opening[0].split())
            lines.append(f"- `{name}{_arguments(member) if is_method else ''}`: {summary}")
    return lines


if __name__ == "__main__":
    write_atomically(PAGE, page().encode())
