"""The audit on a whole build, and the guard as Snakemake runs it.

All that needs neither is in tests/cli/results.
"""

import json
import random
import re
import shlex
import shutil
import zipfile
from decimal import Decimal

import pytest
from audits import TABLE, assert_forgery_is_named, cells_of, relabel, tailsum
from numpy._core._multiarray_umath import __cpu_dispatch__
from paper_models import CONFIG, read_csv
from pypdf import PdfReader
from rocrate.rocrate import ROCrate

from tailsum.replication.provenance.record import read_record, sha256
from tailsum.replication.provenance.trace import Artifact, cells_showing
from tailsum.replication.report.exhibits import TABLES
from tailsum.replication.report.headings import find_cell


def test_every_job_gives_its_bytes_again_and_a_forged_cell_of_any_table_is_named(built, tmp_path):
    results = shutil.copytree(built.results, tmp_path / "results")
    report = tailsum("audit", results, "--recompute", "--json")
    assert {one["path"] for one in report["outcomes"] if one["outcome"] == "same bits"} == set(
        built.artifacts()
    ) - {"provenance.json"}

    pick = random.Random(0)
    names = [name for name in read_record(results).producers() if name.endswith((".csv", ".tex"))]
    pick.shuffle(names)
    kinds = {re.sub(r"^(published|corrected)|varC|minVar|minConst", "", n): n for n in names}
    assert len(kinds) > 25
    for number, name in enumerate(kinds.values()):
        if number == len(kinds) // 2:
            relabel(results)
        assert_forgery_is_named(results, name, *pick.choice(list(cells_of(results, name))))
    in_math = [cell for cell in cells_of(results, "macros.tex") if cell[1].endswith("r in math")]
    assert_forgery_is_named(results, "macros.tex", *pick.choice(in_math))


@pytest.fixture(scope="module")
def pdf_lines(built):
    text = "\n".join(page.extract_text() for page in PdfReader(built.results / "paper.pdf").pages)
    text = re.sub(r"\s*†", "†", text.replace("not identified", "not_identified"))
    return [line.split() for line in text.splitlines()]


def reads_as(word, cell):
    """Whether a word of the PDF is this cell, to the digits that it shows."""
    word = word.replace(",", "").removesuffix("†")
    if not re.fullmatch(r"-?[\d.]+(e[-+]\d+)?", word):
        return word == {"": "–", "inf": "∞"}.get(cell, cell.replace(" ", "_"))
    last_digit = 10.0 ** Decimal(word).as_tuple().exponent
    return bool(re.match(r"-?\d", cell)) and abs(float(word) - float(cell)) <= 0.501 * last_digit


@pytest.mark.parametrize("table", TABLES)
def test_every_number_of_the_pdfs_tables_is_found_under_its_heading(built, pdf_lines, table):
    headings = ["parameter", *(f"{table} {column.name}" for column in TABLES[table])]
    for experiment in CONFIG.experiments:
        start = Artifact.at(built.results / f"published/tables/{experiment}.csv")
        for row in range(1, len(start.table.rows) + 1):
            cells = [str(row), *(find_cell(start, row, one, {}).text for one in headings)]
            lines = [words for words in pdf_lines if len(words) == len(cells)]
            assert any(all(map(reads_as, words, cells)) for words in lines), (experiment, cells)
    traced = ("--row", 3, "--column", headings[-1], "--recompute")
    assert "the same to the last bit" in tailsum("trace", built.results / TABLE, *traced)


@pytest.mark.parametrize(
    ("file", "words", "column"),
    [
        (TABLE, ("--row", 3, "--column", "exact \N{MATHEMATICAL ITALIC SMALL MU}"), "exact"),
        (TABLE, ("--row", 3, "--column", "\N{MATHEMATICAL ITALIC SMALL V}"), "relative_variance"),
        (TABLE, ("--row", 3, "--column", "published s.e."), "mu_se"),
        ("claims/statements.csv", ("--where", "Where=Theorem 2.2", "--column", "Range"), "basis"),
        ("claims/statements.csv", ("--row", 2, "--column", "Verdict"), "verdict"),
        ("claims/checks.csv", ("--row", 2, "--column", "Found"), "evidence"),
    ],
)
def test_a_heading_may_be_given_as_it_stands_in_the_pdf(built, file, words, column):
    assert tailsum("trace", built.results / file, *words, "--json")["column"] == column


def test_every_number_in_the_findings_of_the_first_page_is_found(built):
    page = PdfReader(built.results / "paper.pdf").pages[0].extract_text()
    findings = " ".join(page.partition("•")[2].partition("tailsum ·")[0].split())
    findings = re.sub(r"(Part|Figure|Proposition|Theorem|Table) R?[\d.]+", "", findings)
    numbers = set(re.findall(r"\d[\d,]*(?:\.\d+)?(?: ?× ?10[−\d]+|%)?", findings))
    assert len(numbers) > 10
    report = Artifact.at(built.results / "paper.pdf")
    assert [one for one in numbers if not cells_showing(report, one.rstrip(","))] == []
    ratio = json.loads((built.results / "paper.json").read_bytes())["truth.saving"].split()[0]
    cell = tailsum("trace", built.results / "paper.pdf", "--value", ratio, "--json")["cells"][0]
    again = shlex.split(cell["command"])[1:]
    assert "rule write_report" in tailsum(*again)
    assert "--only paper.json" in tailsum(*again, "--recompute", status=1)


def test_a_number_of_a_table_leads_to_its_own_file_and_not_to_the_reports_copy(built):
    mu = Artifact.at(built.results / "corrected/tables/varC.csv").table.cell(1, "mu")
    cells = cells_showing(Artifact.at(built.results / "paper.pdf"), f"{float(mu):.3e}")
    names = {cell.artifact.name for cell in cells}
    assert "corrected/tables/varC.csv" in names
    assert "paper.json" not in names


def test_a_heading_of_two_tables_that_cite_the_file_is_not_guessed(built):
    cell = (built.results / "corrected/tables/varC.csv", "--row", 3, "--column", "corrected s.e.")
    assert "'mu corrected s.e.', 'r corrected s.e.'" in tailsum("trace", *cell, status=1)


def test_another_processor_gives_the_truth_but_for_rounding(built):
    """The stand-in: BLAS, NumPy and the maths library without their vector code."""
    plain = {
        "OPENBLAS_CORETYPE": "Nehalem",
        "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4,-AVX512F",
    }
    words = ("audit", built.results, "--only", "truth/rates/minVar.csv")
    command = ("env", *map("=".join, plain.items()), "tailsum", *words)
    assert "Comes out again?  yes" in built.run(*command)


def test_a_table_edited_by_hand_is_warned_of_and_never_deleted(scratch):
    mu = read_csv(scratch.results / TABLE)[0]["mu"]
    scratch.edit(f"results/{TABLE}", mu, "0.02", keep_time=True)
    before = scratch.artifacts()
    assert f"warning: results/{TABLE} has changed since" in scratch.snakemake("tables")
    assert f"{TABLE}: changed since" in scratch.snakemake("--delete-all-output", status=1)
    assert scratch.artifacts() == before


def test_a_users_folder_with_logs_loses_nothing(unbuilt):
    (unbuilt.results / "logs").mkdir(parents=True)
    mine = dict.fromkeys(("comparison.csv", "paper.pdf"), b"mine")
    for name, content in mine.items():
        (unbuilt.results / name).write_bytes(content)
    assert "holds other files" in unbuilt.snakemake("--delete-all-output", status=1)
    assert unbuilt.artifacts() == mine


def test_a_rebuild_never_records_an_edited_file_as_good(scratch):
    rates = "published/rates/varC.csv"
    scratch.edit(f"results/{rates}", read_csv(scratch.results / rates)[0]["intercept"], "-0.5")
    assert "does not pass `tailsum audit`" in scratch.snakemake(f"results/{TABLE}")
    found = scratch.findings()
    assert ("changed" in found[rates], "stale" in found[TABLE]) == (True, True)


def test_config_changed_after_the_run(scratch):
    scratch.edit("config/config.yaml", "# Every setting", "# Each setting")
    tailsum("audit", scratch.results)
    scratch.edit("config/config.yaml", "cutoff: 3 }", "cutoff: 2 }")
    (found,) = tailsum("audit", scratch.results, "--json", status=1)["findings"]
    assert "config/config.yaml" in found["path"]
    assert "experiments.minConst.overrides.published.fit.cutoff" in found["detail"]
    assert "published/tables/minConst.csv" in found["affects"]
    assert TABLE not in found["affects"]


def test_after_comments_and_unrelated_edits_the_archive_is_all_that_is_built(scratch):
    scratch.edit("src/tailsum/errors.py", '"""', '# A comment.\n"""Other words. ')
    scratch.edit("src/tailsum/kernel/cmc.py", "\nimport", "\n\n\nimport")
    scratch.edit("src/tailsum/cli/output.py", "\nimport", "\nEDITED = 1\nimport")
    scratch.edit("workflow/scripts/run_stage.py", "\nfrom", "\n# A comment.\nfrom")
    (scratch.results / ".DS_Store").touch()
    assert "1 of 1 steps" in scratch.snakemake("archive")

    archive = scratch.root / "results.crate.zip"
    crate, results = ROCrate(archive), set(scratch.artifacts()) - {".DS_Store"}
    names = {entity.id for entity in crate.data_entities}
    with zipfile.ZipFile(archive) as packed:
        assert names == set(packed.namelist()) - {"ro-crate-metadata.json"}
    assert {name for name in names if not name.startswith("source/")} == {
        "config.yaml",
        *(f"results/{name}" for name in results),
    }
    table = crate.get(f"results/{TABLE}")
    assert table["sha256"] == sha256((scratch.results / TABLE).read_bytes())
    assert any(table in action["result"] for action in crate.get_by_type("CreateAction"))
    assert "all holds" in tailsum("audit", archive, "--archived")
