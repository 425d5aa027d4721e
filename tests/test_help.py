"""`help()` suffices: every public name has NumPy's sections, and an example that runs."""

import doctest
import inspect
import re
import shutil

import pytest
from paper_models import ROOT

import tailsum
from tailsum import betta
from tailsum.betta import curves

PUBLIC = {name: getattr(package, name) for package in (tailsum, betta) for name in package.__all__}
every_name = pytest.mark.parametrize("name", PUBLIC)


@pytest.fixture
def short_curves(monkeypatch):
    """Betta's sweeps take no size, and run for many seconds. No example prints what is cut here."""
    whole = curves._lr_values
    monkeypatch.setattr(curves, "_MU_DRAWS", 10**5)
    monkeypatch.setattr(
        curves, "_lr_values", lambda shapes, n, *rest, **named: whole(shapes, n[:2], *rest, **named)
    )


@every_name
def test_the_docstring_has_its_sections_and_names_every_parameter(name):
    exported = PUBLIC[name]
    text = inspect.cleandoc(exported.__doc__)
    parts = re.split(r"^(\w+)\n-+$", text, flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    if inspect.isfunction(exported):
        wanted = {"Parameters", "Returns", "Raises", "Examples"}
    elif issubclass(exported, Exception):
        wanted = {"Examples"}
    else:  # A result has attributes, and is not made by the user.
        wanted = {"Attributes"} if "Attributes" in sections else {"Parameters", "Raises"}
    assert wanted | {"Examples"} <= sections.keys()
    if "Parameters" in wanted:
        heads = re.findall(r"^(\w[\w, ]*)", sections["Parameters"], flags=re.MULTILINE)
        shared = {"fitted", "loc", "scale", "loading", "name"} if name != "Factor" else {"fitted"}
        missing = inspect.signature(exported).parameters.keys() - re.findall(r"\w+", str(heads))
        assert missing <= shared | {"_view_of"}


@every_name
@pytest.mark.usefixtures("short_curves")
def test_the_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    text = PUBLIC[name].__doc__
    example = doctest.DocTestParser().get_doctest(text, {"tailsum": tailsum}, name, None, None)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert outcome.attempted
    assert not outcome.failed, "".join(report)
