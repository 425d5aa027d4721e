import contextlib
import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from audits import tailsum
from checkout import QUICK
from paper_models import CONFIG, read_csv
from pypdf import PdfReader

from tailsum.errors import TailsumError
from tailsum.replication.provenance.notes import read_notes
from tailsum.replication.provenance.record import read_record, sha256
from tailsum.replication.stages.machinery.catalog import STAGES
from tailsum.replication.stages.machinery.start import lock

HEADERS = {
    "tables": "row,parameter,mu,mu_se,r,r_se,lr_used,lr_dropped,sizes_used,identified",
    "lr": "row,n,replicate,trials,cmc_misses,crude_misses,lr",
}


def pdf_text(checkout):
    pages = PdfReader(checkout.results / "paper.pdf").pages
    return " ".join(" ".join(page.extract_text() for page in pages).split())


def test_every_promised_file_is_built_with_its_columns(built):
    files = built.artifacts()
    for convention in ("published", "corrected"):
        for name in CONFIG.experiments:
            for folder, header in HEADERS.items():
                assert files[f"{convention}/{folder}/{name}.csv"].decode().startswith(header)
            assert rf"\label{{table:{name}}}" in files[f"{convention}/tables/{name}.tex"].decode()
            assert files[f"{convention}/figures/{name}.pdf"].startswith(b"%PDF")
            assert files[f"{convention}/figures/{name}.png"].startswith(b"\x89PNG")
    comparison = read_csv(built.results / "comparison.csv")
    assert len(comparison) == 64
    assert ",".join(comparison[0]) == (
        "experiment,row,quantity,printed,reproduced,low,high,corrected,verdict"
    )
    for name in ("method_tour", "replication_steps", "own_model"):
        assert b"image/png" in files[f"notebooks/{name}.ipynb"]
        assert b"image/png" in files[f"notebooks/{name}.html"]


def test_a_whole_build_is_complete_by_the_stages_own_declarations(built):
    assert tailsum("audit", built.results, "--strict", "--json")["lacking"] == []
    for job in read_record(built.results).jobs:
        assert set(STAGES[job.rule].each.split()) == job.wildcards.keys() - {"shard", "shards"}


def test_no_result_names_the_folder_that_it_was_built_in(built):
    assert [name for name, content in built.artifacts().items() if b"a checkout" in content] == []


def test_a_folder_that_another_checkout_is_building_into_is_refused(unbuilt, tmp_path):
    held = lock(tmp_path / "shared")
    printed = unbuilt.snakemake("--config", f"outdir={tmp_path}/shared", status=1)
    os.close(held)
    assert "another run is writing" in printed
    assert [path.name for path in (tmp_path / "shared").rglob("*")] == [".jobs", "lock"]


def test_beyond_is_built_and_traced_and_can_be_left_out(scratch):
    table = scratch.results / "beyond/dependence.csv"
    where = ("--where", "copula=normal", "--where", "x=100")
    traced = tailsum("trace", table, *where, "--column", "gain per work, sampler", "--json")
    assert (traced["column"], traced["rule"]) == ("importance_gain_per_work", "measure_beyond")
    assert "has no `beyond`" in scratch.snakemake("beyond", "--config", "beyond=null", status=1)
    scratch.snakemake("--config", "beyond=null")
    assert "of a part since removed" in tailsum("audit", scratch.results, status=1)
    shutil.rmtree(scratch.results / "beyond")
    assert "Beyond the paper" not in pdf_text(scratch)
    assert tailsum("audit", scratch.results, "--strict", "--json")["lacking"] == []


def test_a_second_run_does_nothing(scratch):
    assert "Nothing to be done" in scratch.snakemake()


def test_python_itself_may_lie_under_a_space(scratch, tmp_path):
    environment = tmp_path / "it's my $env"
    environment.symlink_to(sys.prefix)
    python = environment / Path(sys.executable).relative_to(sys.prefix)
    table = scratch.results / "corrected/tables/varC.csv"
    before = table.read_bytes()
    table.unlink()
    scratch.run(python, "-m", "snakemake", table.relative_to(scratch.root), "--cores", "1", *QUICK)
    assert table.read_bytes() == before


def test_one_core_elsewhere_killed_three_times_gives_the_same_bytes(built, unbuilt):
    """Of one experiment. The audit's test makes every other file again, in another folder."""
    other = unbuilt
    targets = ["results/corrected/tables/varC.csv", "results/corrected/figures/varC.png"]
    command = ["snakemake", *targets, "--cores", "1", *QUICK]
    for jobs_done, pause in [(1, 0.0), (2, 0.3), (4, 0.7)]:
        process = subprocess.Popen(
            command,
            cwd=other.root,
            env=other.environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        try:
            while len(list(other.results.glob(".jobs/*.json"))) < jobs_done:
                assert process.poll() is None
                time.sleep(0.002)
            with pytest.raises(TailsumError, match="another run is writing"):
                lock(other.results)
            time.sleep(pause)
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
        whole = {
            name: digest
            for job in read_notes(other.results)
            for name, digest in job.outputs.items()
        }
        for name, content in other.artifacts().items():
            assert name.endswith(".partial") or sha256(content) == whole[name]
        assert "a run was interrupted" in tailsum("audit", other.results, status=1)
        other.run("snakemake", "--unlock", *QUICK)
    other.run(*command)
    expected, found = built.artifacts(), other.artifacts()
    assert {name for name in found if expected.get(name) != found[name]} == {"provenance.json"}
    whole, part = read_record(built.results), read_record(other.results)
    assert len(part.jobs) == 6
    assert part == whole.model_copy(update={"jobs": [j for j in whole.jobs if j in part.jobs]})


def test_shards_and_threads_keep_the_bits_and_another_seed_changes_them(scratch):
    table, lr = "corrected/reference/varC.csv", "corrected/lr/varC.csv"
    before = scratch.artifacts()
    scratch.snakemake(f"results/{lr}", "--config", "shards=3", "--set-threads", "count_misses=2")
    assert (scratch.results / lr).read_bytes() == before[lr]
    shards = sorted(path.name for path in scratch.results.glob("corrected/shards/varC.*"))
    assert shards == [f"varC.{shard}-of-3.csv" for shard in (1, 2, 3)]

    scratch.snakemake(f"seven/{table}", "--config", "seed=7", "outdir=seven")
    rows = zip(
        read_csv(scratch.root / "seven" / table), read_csv(scratch.results / table), strict=True
    )
    assert all(new["mu"] != old["mu"] for new, old in rows)
    tailsum("audit", scratch.root / "seven")


@pytest.mark.parametrize("metadata", ["kept", "deleted"])
def test_editing_one_experiment_rebuilds_it_alone(scratch, metadata):
    scratch.edit("config/config.yaml", "shape_step: 0.2", "shape_step: 0.25")
    if metadata == "deleted":
        shutil.rmtree(scratch.root / ".snakemake")
    planned = scratch.planned()
    assert {"Reference μ: published varC", "Figure: corrected varC"} <= planned
    assert not [job for job in planned if "minVar" in job or "minConst" in job]


def test_editing_a_stage_rebuilds_from_it_on_even_with_an_old_time(scratch):
    scratch.edit(
        "src/tailsum/replication/study/rates.py", "\nimport", "\nEDITED = 1\nimport", keep_time=True
    )
    stages = {job.split(":")[0] for job in scratch.planned()}
    assert {"Fitting rates", "Table", "Figure"} <= stages
    assert not {"Reference μ", "Counting misses", "LR values"} & stages


def test_a_changed_and_an_added_experiment_reach_the_pdf(scratch):
    def shown(convention, name):
        rows = read_csv(scratch.results / convention / "tables" / f"{name}.csv")
        return [f"{float(row['r']):.2e}" for row in rows]

    title = r"Odd #1 $x_2$ 5% \ [a] *b*"
    old_text, old_row = (
        pdf_text(scratch),
        read_csv(scratch.results / "corrected/tables/varC.csv")[1],
    )
    old = shown("corrected", "varC")[4:]
    scratch.edit(
        "config/config.yaml", "[100, 200, 300, 400, 500, 600, 700, 800, 900, 1000]", "[200, 777]"
    )
    entry = f"  my_own: {{title: '{title}', parameter: x, x: 70, shapes: [1.5, 2.5]}}\n"
    scratch.edit("config/config.yaml", "experiments:\n", f"experiments:\n{entry}")
    scratch.snakemake("results/paper.pdf")

    text = pdf_text(scratch)
    assert title in text
    assert all(value in text for value in shown("corrected", "varC") + shown("corrected", "my_own"))
    # Three digits can recur elsewhere by chance, so occurrences are counted.
    assert all(text.count(value) < old_text.count(value) for value in old)
    assert (scratch.results / "published/figures/my_own.png").is_file()
    assert read_csv(scratch.results / "corrected/tables/varC.csv")[0] == {**old_row, "row": "1"}
    compared = [
        row for row in read_csv(scratch.results / "comparison.csv") if row["experiment"] == "varC"
    ]
    assert [(row["row"], row["printed"]) for row in compared] == [
        ("1", "8.22e-03"),
        ("1", "1.45e-03"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("kappa: 0.005", "kappa: 5", "config/config.yaml: kappa: must be below 1, got 5"),
        ("kappa: 0.005", "kappa: [5", "config/config.yaml, line"),
        ("outdir: results", "outdir: Snakefile/results", "outdir: cannot write to"),
    ],
)
def test_a_wrong_config_stops_before_any_job(unbuilt, old, new, message):
    unbuilt.edit("config/config.yaml", old, new)
    printed = unbuilt.snakemake(status=None)
    assert len(re.findall(re.escape(message), printed)) == 1
    assert "Building DAG" not in printed


def test_the_html_report_has_captions_and_categories(scratch):
    scratch.snakemake("--report", "report.html")
    report = (scratch.root / "report.html").read_text(encoding="utf-8")
    assert all(word in report for word in ("Verdicts", "Notebooks", "The steeper a line falls"))


def test_a_deleted_result_or_intermediate_is_rebuilt(scratch):
    for name in ("notebooks/own_model.html", "corrected/shards/minVar.1-of-1.csv"):
        (scratch.results / name).unlink()
    assert {"Notebook: own_model", "LR values: corrected minVar"} <= scratch.planned()
