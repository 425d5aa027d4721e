"""The manual's commands and config, run at the quick scale."""

import re

from audits import tailsum
from checkout import QUICK
from doc_examples import PAGES, blocks, commands
from manuscripts import small_source
from paper_models import ROOT
from released import released_results

COMMANDS = [command.words for page in PAGES for command in commands(page)]


def test_the_audit_trace_and_diff_examples_run(built, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results").symlink_to(built.results)
    released_results(tmp_path / "2026")
    examples = [
        words
        for words in COMMANDS
        if words[0] == "tailsum" and words[1] in ("audit", "trace", "diff")
    ]
    assert len(examples) >= 5
    for words in examples:
        tailsum(*words[1:])


def test_the_snakemake_examples_have_a_plan(scratch):
    examples = {tuple(words) for words in COMMANDS if words[0] == "snakemake"}
    assert len(examples) >= 5
    source = small_source(scratch.root.parent / "paper", ("varC", "minConst", "minVar"))
    source.rename(source.with_name("paper.tex"))
    for words in sorted(examples):
        plan = scratch.run(*words, "--dry-run", *(() if "--configfile" in words else QUICK))
        if "config/large.yaml" in words:
            assert re.search(r"count_misses +600\n", plan)
            assert "summarise" in plan


def test_the_example_config_moves_one_table_and_adds_another(scratch):
    (example,) = [one for one in blocks(ROOT / "docs/author.md") if one.language == "yaml"]
    (scratch.root / "mine.yaml").write_text(example.text, encoding="utf-8")
    plan = scratch.run("snakemake", "--dry-run", *QUICK, "mine.yaml")
    assert all(f"Table: corrected {name}" in plan for name in ("varC", "threeFactors"))
    assert "Table: corrected minVar" not in plan
