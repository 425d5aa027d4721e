"""Every example in the manual runs, and prints what the manual shows."""

import re
import shutil
from itertools import pairwise

import pytest
from doc_examples import PAGES, QUICK_COMMANDS, ROOT, blocks, commands, run_quick, shows

import tailsum

COMMANDS = [command for page in PAGES for command in commands(page) if command.is_quick]
PYTHON_PAGES = [page for page in PAGES if any(b.language == "python" for b in blocks(page))]
INPUT_FILES = [
    block
    for name in ("estimating.md", "actuary.md", "model-files.md")
    for block in blocks(ROOT / "docs" / name)
    if block.language in ("yaml", "json", "csv")
]


@pytest.fixture(autouse=True)
def beside_a_copy_of_the_examples(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


def test_examples_of_every_kind_are_found():
    assert {command.words[1] for command in COMMANDS} == set(QUICK_COMMANDS)
    assert {"estimating.md", "betta.md"} <= {page.name for page in PYTHON_PAGES}
    assert {block.language for block in INPUT_FILES} == {"yaml", "json", "csv"}


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.place)
def test_command_prints_what_is_shown(command):
    for earlier in COMMANDS[: COMMANDS.index(command)]:
        folder = dict(pairwise(earlier.words)).get("--out")
        if folder and any(word.startswith(f"{folder}/") for word in command.words):
            run_quick(earlier)
    status, output = run_quick(command)
    assert (status != 0) == command.shown.startswith("tailsum: "), output
    if command.shown.strip():
        assert shows(command.shown, output), f"see tests/doc_examples.py; it prints:\n{output}"


@pytest.mark.parametrize("page", PYTHON_PAGES, ids=lambda page: page.name)
def test_python_blocks_print_what_is_shown(page, capsys):
    """A page's blocks share their variables. A `text` block right below one is its output."""
    variables = {"__name__": "__main__"}
    for block, following in pairwise([*blocks(page), None]):
        if block.language != "python":
            continue
        exec(compile("\n" * block.line + block.text, str(page), "exec"), variables)
        output = capsys.readouterr().out
        end = block.line + block.text.count("\n") + 1
        if following and following.language == "text" and following.line <= end + 2:
            assert shows(following.text, output), f"{block.place} prints:\n{output}"


@pytest.mark.parametrize("block", INPUT_FILES, ids=lambda block: block.place)
def test_shown_input_file_loads(block, tmp_path):
    path = tmp_path / f"shown.{block.language}"
    path.write_text(block.text, encoding="utf-8")
    if block.text.startswith("asset"):
        portfolio = tailsum.read_portfolio(path, tailsum.read_model("examples/factors.yaml"))
        assert len(portfolio.assets) == block.text.count("\n") - 1
    else:
        entries = re.findall(r'^  (?:- |\{"\w+":)', block.text, re.MULTILINE)
        rows = block.text.count("\n") - 1 if block.language == "csv" else 0
        assert len(tailsum.read_model(path).factors) >= len(entries) + rows > 0


@pytest.mark.parametrize(
    ("shown", "verdict"),
    [
        ("a\n0.123456789012345\nb", True),
        ("a\n0.123456789012399\n...", True),
        ("...\nb", True),
        ("a\n0.123466789012345\nb", False),
        ("a\n0.123\nb", False),
        ("a\nb", False),
    ],
)
def test_only_last_bits_and_elided_lines_may_differ(shown, verdict):
    assert shows(shown, "a\n0.123456789012345\nb\n") == verdict


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_every_link_leads_to_a_file_and_a_heading(page):
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text(encoding="utf-8"))
            slugs = [re.sub(r"[^\w -]", "", one.lower()).replace(" ", "-") for one in headings]
            # A second heading of the same words is numbered.
            assert slugs.count(anchor) or slugs.count(anchor.removesuffix("-1")) > 1, link
