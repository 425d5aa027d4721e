"""Run the README's examples with an installed tailsum, and compare what they print with the README.

    python tests/readme_examples.py BIN library    the quick commands and the Python example
    python tests/readme_examples.py BIN paper      the workflow's commands, at the quick scale

BIN is the folder of that installation's programs. The examples run in the current folder, which for
`paper` is one that `tailsum reproduce --quick` has built. They write in and beside it.
"""

import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

from doc_examples import ROOT, blocks, commands, shows
from manuscripts import small_source

README = ROOT / "README.md"


def library_examples():
    shutil.copytree(ROOT / "examples", "examples", dirs_exist_ok=True)
    yield from ((one.place, one.words, one.shown) for one in commands(README) if one.is_quick)
    for block, output in pairwise(blocks(README)):
        if block.language == "python":
            yield block.place, ["python", "-c", block.text], output.text


def paper_examples():
    source = small_source(Path("../paper"), ("varC", "minConst", "minVar"))
    source.rename(source.with_name("paper.tex"))
    for one in commands(README):
        if not one.is_quick and one.words != ["pytest"]:  # A wheel holds no tests.
            quick = ["--configfile", "config/quick.yaml"] if one.words[0] == "snakemake" else []
            yield one.place, one.words + quick, one.shown


def main(programs, part):
    examples = list({"library": library_examples, "paper": paper_examples}[part]())
    if not examples:
        sys.exit(f"README.md has no {part} examples")
    for place, (program, *arguments), shown in examples:
        done = subprocess.run(
            [Path(programs, program), *arguments],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            check=False,
        )
        if done.returncode or (shown.strip() and not shows(shown, done.stdout)):
            sys.exit(f"{place} exits with {done.returncode}, and prints:\n{done.stdout}")
        print(f"{place} runs as shown")


if __name__ == "__main__":
    main(*sys.argv[1:])
