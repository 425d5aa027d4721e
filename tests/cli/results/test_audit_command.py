import errno
import io
import json
import os
import random
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from audits import (
    TABLE,
    TEX,
    TWO_ROWS,
    assert_forgery_is_named,
    cells_of,
    edited_record,
    findings,
    forge,
    forge_cell,
    relabel,
    run_rule,
    small_run,
    small_settings,
    tailsum,
)
from paper_models import ROOT
from released import PROMISES, SECOND, released_results

from tailsum.errors import TailsumError
from tailsum.replication.provenance.crate import check_crate, pack_crate
from tailsum.replication.provenance.record import FORMAT_VERSION, read_record, sha256
from tailsum.replication.stages.machinery.origin import audit
from tailsum.replication.stages.machinery.run import outdated_results

RATES = "published/rates/varC.csv"
CLUTTER = [".DS_Store", "published/Thumbs.db", "__MACOSX/published/._varC.csv", "._x",
           "published/tables/~$varC.csv", "published/tables/.~lock.varC.csv#",
           "notebooks/.ipynb_checkpoints/tour-checkpoint.ipynb", ".jobs/._note.json"]  # fmt: skip


def test_a_moved_folder_passes_without_snakemake_or_git(small):
    shutil.rmtree(small / ".jobs")
    assert "all holds" in tailsum("audit", small, "--recompute", "--project", ROOT)


def test_the_current_folder_is_named_in_full(small, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert f"sources in {ROOT.resolve()}. The record" in tailsum("audit", small)


def test_the_first_releases_results_are_intact_and_of_another_commit(released):
    printed = tailsum("audit", released, status=1)
    assert "intact, but made by other code" in printed
    assert "commit 4d0b06d6547b" in printed
    assert "FAILED" not in printed
    report = tailsum("audit", released, "--archived", "--json")
    assert (report["ok"], report["intact"], report["same_code_and_config"]) == (True, True, False)


def test_a_config_key_that_came_later_is_no_charge(released):
    path = released / "provenance.json"
    earlier, count = re.subn(r',\s*"absolute": false', "", path.read_text(encoding="utf-8"))
    assert count > 3
    path.write_text(earlier, encoding="utf-8")
    with edited_record(released) as record:
        record["config_sha256"] = sha256(json.dumps(record["config"], sort_keys=True).encode())
    table = "corrected/tables/varC.csv"
    assert "all holds" in tailsum("audit", released, "--archived", "--only", table)
    with edited_record(released) as record:
        record["config"]["kappa"] = 0.1
    assert ("changed", "provenance.json") in findings(released, "--archived")


def test_after_a_module_has_moved_the_three_answers_stand_apart(small):
    record = small / "provenance.json"
    record.write_bytes(record.read_bytes().replace(b"study/lr.py", b"lr.py"))
    printed = tailsum("audit", small, "--recompute", status=1)
    assert all(
        answer in printed
        for answer in ("Intact? yes", "Made by this? no: the record names", "Comes out again? yes")
    )
    assert "FAILED" not in printed
    tailsum("audit", small, "--archived", "--recompute")


def test_a_comment_in_the_code_is_no_finding(small):
    with edited_record(small) as record:
        for job in record["jobs"]:
            job["code"]["tailsum/errors.py"] = sha256(b"# the bytes that it had then")
    assert "all holds" in tailsum("audit", small)


def test_an_edited_file_is_named_with_what_rests_on_it(released):
    (released / TABLE).write_text(cells_of(released, TABLE)[1, "mu"](lambda cell: cell + "1"))
    ((key, found),) = findings(released, "--archived").items()
    assert key == ("changed", TABLE)
    assert {"comparison.csv", "paper.pdf"} <= set(found["affects"])
    assert tailsum("audit", released, "--archived", "--json", status=1)["intact"] is False


def test_a_deleted_and_a_stray_file(small):
    (small / TABLE).unlink()
    (small / "extra.csv").touch()
    assert set(findings(small)) == {("missing", TABLE), ("unrecorded", "extra.csv")}


@pytest.mark.parametrize("problem", ["unrecorded", "stale", "changed"])
def test_whatever_fails_the_folders_own_record_is_not_intact(small, problem):
    with edited_record(small) as record:
        if problem == "unrecorded":
            (small / "extra.csv").touch()
        elif problem == "stale":
            (job,) = [job for job in record["jobs"] if TABLE in job["outputs"]]
            job["inputs"][RATES] = "0" * 64
        else:
            record["config_sha256"] = "0" * 64
    assert f"Intact? NO ({problem}: " in tailsum("audit", small, status=1)


def test_what_other_programs_leave_behind_stops_neither_audit_nor_archive(small):
    for name in CLUTTER:
        (small / name).parent.mkdir(parents=True, exist_ok=True)
        (small / name).write_bytes(b"\0clutter")
    assert "all holds" in tailsum("audit", small)
    assert audit(small, read_record(small), ROOT) == []


def test_crlf_is_called_that_and_the_values_still_come_out(released):
    for path in released.rglob("*"):
        if path.suffix in (".csv", ".tex", ".json", ".html", ".ipynb"):
            path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    printed = tailsum("audit", released, "--archived", "--only", TABLE, status=1)
    assert "the content is as recorded, but its line ends are not" in printed
    assert "Comes out again? yes" in printed
    assert "FAILED" not in printed
    assert {problem for problem, _ in findings(released, "--archived")} == {"line ends"}


def test_a_job_that_reads_crlf_tables_is_not_stale(tmp_path):
    run = small_run(tmp_path / "converted")
    rates = run.results / RATES
    rates.write_bytes(rates.read_bytes().replace(b"\n", b"\r\n"))
    job = read_record(run.results).producers()[TABLE]
    run_rule(run, job.rule, job.inputs, job.outputs)
    run.write_record()
    assert set(findings(run.results)) == {("line ends", RATES)}


def test_a_file_that_is_saved_during_a_run_is_kept(tmp_path):
    run = small_run(tmp_path / "running")
    job = read_record(run.results).producers()[TABLE]
    (run.results / TABLE).write_text("mine")
    with pytest.raises(TailsumError, match="changed since tailsum wrote it, so it is kept"):
        run_rule(run, job.rule, job.inputs, job.outputs)
    assert (run.results / TABLE).read_text() == "mine"


@pytest.mark.parametrize("files_that_fit", [0, 1, 3])
def test_a_full_disk_leaves_the_old_files_as_recorded_and_due(small, monkeypatch, files_that_fit):
    run = small_settings(small, experiments=TWO_ROWS | {"varC": {"x": [100, 200], "title": "New"}})
    job, room = read_record(small).producers()[TEX], iter(range(files_that_fit))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as full:
        full.setattr(os, "fsync", fsync)
        with pytest.raises(TailsumError, match="No space left"):
            run_rule(run, job.rule, job.inputs, job.outputs)
    run.write_record()
    assert {problem for problem, _ in findings(small)} == {"stale"}
    assert str(small / TEX) in outdated_results(run)
    run_rule(run, job.rule, job.inputs, job.outputs)
    run.write_record()
    assert "all holds" in tailsum("audit", small)


def test_the_files_of_a_killed_run_are_called_that_and_no_others(small):
    with edited_record(small) as record:
        record["jobs"] = [job for job in record["jobs"] if TABLE not in job["outputs"]]
    printed = tailsum("audit", small, status=1)
    assert ("its run was interrupted" in printed, "unrecorded" in printed) == (True, False)
    (small / TEX).write_text("edited")
    assert {("interrupted", TABLE), ("unrecorded", TEX)} < set(findings(small))
    (small / "provenance.json").unlink()
    assert "a run was interrupted" in tailsum("audit", small, status=1)


@pytest.mark.parametrize("release", [PROMISES, SECOND], ids=["first", "second"])
def test_results_that_lost_files_along_with_their_jobs_are_incomplete(tmp_path, release):
    results = released_results(tmp_path, release)
    assert tailsum("audit", results, "--archived", "--strict", "--json")["complete"] is True
    with edited_record(results) as record:
        gone = [
            job for job in record["jobs"] if job["rule"] in ("write_report", "execute_notebook")
        ]
        record["jobs"] = [job for job in record["jobs"] if job not in gone]
    for name in (name for job in gone for name in job["outputs"]):
        (results / name).unlink()
    assert "INCOMPLETE" in tailsum("audit", results, "--archived")
    report = tailsum("audit", results, "--archived", "--strict", "--json", status=1)
    assert (report["ok"], report["intact"], report["complete"]) == (False, True, False)
    assert len(report["lacking"]) == len(gone) == 4


def test_a_file_that_was_cut_out_of_its_job_is_named_by_recomputing(small):
    (small / TEX).unlink()
    with edited_record(small) as record:
        for job in record["jobs"]:
            job["outputs"].pop(TEX, None)
    assert tailsum("audit", small, "--recompute", "--json")["not_checked"] == [TEX]


def test_strict_fails_on_a_file_that_is_not_checked(released):
    forge(released, TEX, (released / TEX).read_text("utf-8").replace("under the", "by the"))
    words = ("audit", released, "--archived", "--only", TEX)
    assert tailsum(*words, "--json")["complete"] is True
    assert "fails --strict" in tailsum(*words, "--strict", status=1)


def test_another_blas_kernel_gives_the_same_but_for_rounding(released):
    script = f"""
from pathlib import Path
from tailsum.replication.provenance.record import read_record
from tailsum.replication.stages.machinery.recompute import Recomputer
results = Path({str(released)!r})
again = Recomputer(results, read_record(results), Path({str(ROOT)!r}), 1)
for job in (job for job in again.record.jobs if job.rule == "fit_rates"):
    print(*(one.outcome for one in again.check(job)))
"""
    environment = {**os.environ, "OPENBLAS_CORETYPE": "Nehalem"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert len(printed.splitlines()) == 6
    assert set(printed.splitlines()) <= {"same bits", "same but for rounding"}


@pytest.mark.parametrize(
    ("factor", "status", "words"),
    [(1 + 1e-14, 0, "same but for rounding"), (1 + 1e-7, 1, "(relative difference 1e-07)")],
)
def test_rounding_is_told_from_a_difference_with_its_cell_and_size(small, factor, status, words):
    forge_cell(small, RATES, 2, "intercept", lambda cell: repr(float(cell) * factor))
    printed = tailsum("audit", small, "--recompute", status=status)
    assert words in printed
    assert "row 2, column intercept" in printed


@pytest.mark.parametrize("relabelled", [False, True])
def test_a_forged_cell_in_any_column_is_named_by_both_commands(small, relabelled):
    if relabelled:
        relabel(small)
    pick = random.Random(relabelled)
    for name in read_record(small).producers():
        rows = {}
        for row, column in cells_of(small, name):
            rows.setdefault(column, []).append(row)
        for column in list(rows)[relabelled::2]:
            assert_forgery_is_named(small, name, pick.choice(rows[column]), column)


@pytest.mark.parametrize("label", ["inputs", "wildcards", "rule"])
def test_no_label_in_the_record_hides_a_forged_step(small, label):
    for name in ("published/reference/varC.csv", TABLE):
        forge_cell(small, name, 1, "mu", lambda _: "0.5")
    forge_cell(small, TEX, 1, "mu", lambda _: "5.000e-01")
    forge_cell(small, "published/tabular/varC.tex", 1, "mu", lambda _: "5.000e-01")
    relabel(small)
    with edited_record(small) as record:
        jobs = {job["rule"]: job for job in record["jobs"]}
        if label == "inputs":
            jobs["write_table"]["inputs"] = {}
        elif label == "wildcards":
            jobs["estimate_reference"]["wildcards"]["experiment"] = "minVar"
        else:
            jobs["estimate_reference"]["rule"] = "a_rule_of_old"
    for command in (
        ("trace", small / TABLE, "--row", 1, "--column", "mu"),
        ("audit", small, "--archived", "--only", TABLE),
    ):
        assert "not reproduced" in tailsum(*command, "--recompute", status=1)


def test_other_code_may_reword_a_caption_but_hide_no_number_in_it(small):
    relabel(small)
    text = (small / TEX).read_text(encoding="utf-8")
    forge(small, TEX, text.replace("under the", "by the"))
    assert tailsum("audit", small, "--archived", "--recompute", "--json")["not_checked"] == [TEX]
    forge(small, TEX, text.replace("under the", "(1.5e-03) by the"))
    assert ("not reproduced", TEX) in findings(small, "--archived", "--recompute")


def test_a_row_that_tex_takes_for_a_comment_is_missed(small):
    text = (small / TEX).read_text(encoding="utf-8")
    forge(small, TEX, text.replace("\\\\\n200 &", "\\\\ %\f200 &"))
    assert "it has 1 rows, and comes out with 2" in tailsum("audit", small, "--recompute", status=1)


def test_a_picture_is_no_charge_under_another_version_of_what_encodes_it(tmp_path):
    run = small_run(tmp_path / "drawn")
    png, pdf = (f"published/figures/varC.{kind}" for kind in ("png", "pdf"))
    run_rule(run, "draw_figure", [RATES, "published/lr/varC.csv"], [png, pdf])
    run.write_record()
    forge(run.results, png, "other bytes")
    assert set(findings(run.results, "--only", png)) == {("not reproduced", png)}
    with edited_record(run.results) as record:
        for job in record["jobs"]:
            assert {"pillow", "fonttools", "pandas"} <= job["environment"]["packages"].keys()
            job["environment"]["packages"]["pillow"] = "1.0"
    assert "pillow was 1.0" in tailsum("audit", run.results, "--only", png)


def test_an_archive_carries_its_source_and_is_audited_as_it_is(small, tmp_path):
    archive = tmp_path / "results.crate.zip"
    archive.write_bytes(pack_crate(small, read_record(small), ROOT))
    assert "all holds" in tailsum("audit", archive, "--archived", "--recompute")
    assert "r = " in tailsum("trace", archive / TABLE, "--row", 1, "--column", "r")
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(tmp_path / "crate")
    for name in ("CITATION.cff", "docs/auditor.md"):
        assert (tmp_path / "crate/source" / name).read_bytes() == (ROOT / name).read_bytes()
    graph = json.loads((tmp_path / "crate/ro-crate-metadata.json").read_bytes())["@graph"]
    # RO-Crate requires a `url` of every application, and a name and version of source code.
    assert not [one for one in graph if "SoftwareApplication" in one["@type"] or "url" in one]
    (software,) = [one for one in graph if "SoftwareSourceCode" in one["@type"]]
    assert software["name"]
    assert software["version"]
    with (tmp_path / "crate/source/src/tailsum/kernel/cmc.py").open("a") as source:
        source.write("EDITED = 1\n")
    (tmp_path / "crate/source/workflow/rules/fit.smk").write_text("# no job notes this file")
    (tmp_path / "crate/source/Snakefile").unlink()
    assert set(findings(tmp_path / "crate")) == {
        ("changed", "../source/src/tailsum/kernel/cmc.py"),
        ("changed", "../source/workflow/rules/fit.smk"),
        ("missing", "../source/Snakefile"),
    }
    beside = small_run(tmp_path / "crate/again", seed=7).results
    assert "all holds" in tailsum("audit", beside)


def test_no_part_of_an_archive_can_go_or_come_unnoticed(small, tmp_path):
    crate, away = tmp_path / "crate", tmp_path / "away"
    with zipfile.ZipFile(io.BytesIO(pack_crate(small, read_record(small), ROOT))) as packed:
        packed.extractall(crate)

    def faults(folder="results"):
        found = check_crate(crate / folder, read_record(small))
        return {(one.problem, one.path.removeprefix("../")) for one in found}

    for name in (".venv/bin/python", "src/tailsum.egg-info/PKG-INFO", "again/.jobs/note.json"):
        (crate / "source" / name).parent.mkdir(parents=True)
        (crate / "source" / name).touch()
    assert faults() == set()
    edited, added = "source/src/tailsum/kernel/cmc.py", "source/src/tailsum/extra.py"
    (crate / edited).write_text("EDITED = 1")
    for part in ("config.yaml", "ro-crate-metadata.json", "source"):
        (crate / part).rename(away)
        assert faults() == {("missing", part), *[("changed", edited)] * (part != "source")}
        away.rename(crate / part)
    (crate / added).touch()
    (crate / "results").rename(crate / "renamed")
    assert faults("renamed") == {("changed", edited), ("unrecorded", added)}


def test_results_beside_a_users_config_or_in_the_first_releases_archive_pass(released, tmp_path):
    results, config = released.rename(tmp_path / "results"), tmp_path / "config.yaml"
    record = read_record(results)
    config.write_text("seed: 7")
    assert not list(check_crate(results, record))
    config.write_text(json.dumps(record.config))
    graph = [{"@id": name} for name in ("config.yaml", "results/provenance.json")]
    (tmp_path / "ro-crate-metadata.json").write_text(json.dumps({"@graph": graph}))
    assert not list(check_crate(results, record))
    config.unlink()
    assert set(findings(results, "--archived")) == {("missing", "../config.yaml")}


def test_a_zip_of_old_results_is_audited_and_a_broken_one_refused(released, tmp_path):
    archive = tmp_path / "old.zip"
    shutil.make_archive(tmp_path / "old", "zip", tmp_path, released.name)
    assert "all holds" in tailsum("audit", archive, "--archived")
    archive.write_bytes(archive.read_bytes()[:5000])
    assert "nor a whole zip" in tailsum("audit", archive, status=1)


def test_a_truncated_and_a_newer_record(small):
    with edited_record(small) as record:
        record["format_version"] = FORMAT_VERSION + 1
    assert "needs a newer tailsum" in tailsum("audit", small, status=1)
    path = small / "provenance.json"
    path.write_bytes(path.read_bytes()[:5000])
    assert "provenance.json: the record is cut short" in tailsum("audit", small, status=1)


@pytest.mark.parametrize(
    ("part", "path"), [("outputs", "../Snakefile"), ("inputs", "/a"), ("code", "tailsum/../../x")]
)
def test_a_path_outside_the_folder_is_refused(small, part, path):
    with edited_record(small) as record:
        record["jobs"][0][part][path] = "0" * 64
    assert "not a plain path inside its folder" in tailsum("audit", small, status=1)


def test_a_link_out_of_the_folder_is_refused(small, tmp_path):
    (small / TABLE).rename(tmp_path / "outside.csv")
    (small / TABLE).symlink_to(tmp_path / "outside.csv")
    assert "leads outside" in tailsum("audit", small, status=1)


def test_a_record_cannot_name_code_to_run(released, tmp_path):
    (released / "mine.py").write_text("open('ran', 'w')", encoding="utf-8")
    with edited_record(released) as record:
        jobs = {job["rule"]: job for job in record["jobs"]}
        notebook, other = record["jobs"] = [jobs["execute_notebook"], jobs["fit_rates"]]
        notebook["wildcards"]["notebook"] = os.path.relpath(released / "mine", ROOT / "workflow/x")
        notebook["code"] = {"released/mine.py": sha256(b"open('ran', 'w')")}
        other["rule"] = "released.mine"
    report = tailsum("audit", released, "--recompute", "--json", status=1)
    assert sorted(one["outcome"] for one in report["outcomes"]) == [
        "different",
        "not checked",
        "not checked",
    ]
    assert not list(tmp_path.rglob("ran"))
