"""Today's quick run against the one that the first release stored."""

import re

import pytest
from audits import tailsum
from paper_models import read_csv
from released import released_results

from tailsum.replication.provenance.record import read_record

# Nothing that is counted or summed in the kernel may move by a bit.
SAME_BITS = ("mu", "mu_se", "relative_variance", "cmc_misses", "crude_misses")


@pytest.fixture(scope="module")
def released(tmp_path_factory):
    return released_results(tmp_path_factory.mktemp("released"))


def test_every_file_is_still_built_and_new_columns_go_at_the_end(built, released):
    names = [
        path.relative_to(released)
        for path in released.rglob("*.*")
        if path.is_file() and path.relative_to(released).parts[0] not in ("logs", ".jobs")
    ]
    assert len(names) > 80
    assert [name for name in names if not (built.results / name).is_file()] == []
    for name in (name for name in names if name.suffix == ".csv"):
        then, now = (list(read_csv(folder / name)[0]) for folder in (released, built.results))
        assert now[: len(then)] == then, name


def test_the_seed_gives_the_same_mu_counts_lr_rates_and_verdicts(built, released):
    names = [path.relative_to(released) for path in released.glob("*/*/*.csv")]
    assert len(names) == 33
    for name in (*names, "comparison.csv"):
        for then, now in zip(
            read_csv(released / name), read_csv(built.results / name), strict=True
        ):
            for column in (column for column in then if then[column] != now[column]):
                assert column not in SAME_BITS, (name, column)
                # The maths library and BLAS of another processor move the last bits of a fit.
                expected = pytest.approx(float(then[column]), rel=1e-6, abs=1e-15)
                assert float(now[column]) == expected, (name, column)


def test_all_its_numbers_come_out_again(released):
    report = tailsum("audit", released, "--archived", "--recompute", "--json")
    unchecked = {name for name in report["not_checked"] if name.endswith((".csv", ".tex"))}
    assert unchecked <= {"claims/checks.csv", "claims/verdicts.csv", "macros.tex"}
    assert "paper.pdf" in report["not_checked"]
    assert len(report["outcomes"]) == report["artifacts"] == 86


def test_the_workflow_over_its_results_loses_nothing_and_says_what_is_left(unbuilt):
    released_results(unbuilt.root)
    (unbuilt.results / "my notes.txt").write_text("mine")
    before, target = unbuilt.artifacts(), "published/reference/varC.csv"
    printed = unbuilt.snakemake(f"results/{target}")
    assert "results of an earlier release" in printed
    assert re.search(r"Left to build .*paper\.pdf", printed)
    after = unbuilt.artifacts()
    assert {name for name in before if after.get(name) != before[name]} == {"provenance.json"}
    assert len(read_record(unbuilt.results).producers()) == 86

    unbuilt.snakemake("--delete-all-output")
    assert unbuilt.artifacts() == {"my notes.txt": b"mine"}
