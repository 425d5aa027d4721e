"""Make, forge and examine results in this process, without Snakemake."""

import contextlib
import csv
import io
import json
import re
from functools import partial

from paper_models import ROOT
from sharing import once

from tailsum.cli.main import main
from tailsum.replication.provenance.record import sha256
from tailsum.replication.stages.machinery import recompute, retrace
from tailsum.replication.stages.machinery.run import Run
from tailsum.replication.stages.machinery.runner import perform, run_job

TABLE, TEX = "published/tables/varC.csv", "published/tables/varC.tex"
TWO_ROWS = {"varC": {"x": [100, 200]}, "minVar": None, "minConst": None}
_MACRO = re.compile(r"\\tailsum(define|inmath)\{([^{}]*)\}\{(.*)\}")


def tailsum(*words, status=0):
    """What the command printed, on one line unless it is JSON."""
    printed = io.StringIO()
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(printed):
        found = main([str(word) for word in words])
    assert found == status, printed.getvalue()
    if "--json" in words:
        return json.JSONDecoder().raw_decode(printed.getvalue()[printed.getvalue().index("{") :])[0]
    return " ".join(printed.getvalue().split())


def findings(results, *words):
    """A failing audit's findings, as {(problem, path): finding}."""
    report = tailsum("audit", results, "--json", *words, status=1)
    return {(found["problem"], found["path"]): found for found in report["findings"]}


def remember_jobs(monkeypatch, folder):
    """Run a stage only once for the same task, however many audits of this run ask for it."""

    def remembered(rule, task):
        read = {name: sha256(content) for name, content in (task.inputs | task.sources).items()}
        given = rule, task.wildcards, task.settings, task.context, read
        tex = task.may_run_tex and rule == "typeset_manuscript"
        key = json.dumps([*given, tex, getattr(task, "row", None)], sort_keys=True)
        return once(folder, key, partial(perform, rule, task))

    monkeypatch.setattr(recompute, "perform", remembered)
    monkeypatch.setattr(retrace, "perform", remembered)


def small_settings(results, **values):
    values = {"outdir": str(results), "reference_draws": 1e4, "experiments": TWO_ROWS, **values}
    return Run.load(ROOT, [ROOT / "config/quick.yaml"], values)


def small_run(results, **values):
    """The jobs behind TABLE, for two of its rows, with their record."""
    run = small_settings(results, **values)
    reference, lr, rates, ranges = (
        f"published/{step}/varC.csv" for step in ("reference", "lr", "rates", "ranges")
    )
    shard = "published/shards/varC.1-of-1.csv"
    for rule, inputs, outputs, more in [
        ("estimate_reference", [], [reference], {}),
        ("count_misses", [reference], [shard], {"shard": "1", "shards": "1"}),
        ("gather_lr", [shard], [lr], {}),
        ("fit_rates", [lr], [rates], {}),
        ("resample_rates", [lr], [ranges], {}),
        ("write_table", [reference, rates], [TABLE, TEX, "published/tabular/varC.tex"], {}),
    ]:
        run_rule(run, rule, inputs, outputs, **more)
    run.write_record()
    return run


def run_rule(run, rule, inputs, outputs, **more):
    wildcards = {"convention": "published", "experiment": "varC", **more}
    run_job(
        rule,
        run.plan(rule, wildcards),
        wildcards=wildcards,
        inputs=[run.results / name for name in inputs],
        outputs=[run.results / name for name in outputs],
        project=ROOT,
        threads=1,
    )


@contextlib.contextmanager
def edited_record(results):
    path = results / "provenance.json"
    record = json.loads(path.read_bytes())
    yield record
    path.write_text(json.dumps(record), encoding="utf-8")


def relabel(results):
    """Pass the results off as those of other code."""
    with edited_record(results) as record:
        for job in record["jobs"]:
            job["environment"]["commit"] = "f" * 40
            for part in {"code", "logic"} & job.keys():
                job[part] = dict.fromkeys(job[part], "0" * 64)


def forge(results, name, content):
    """Replace a file along with its hashes."""
    record, old = results / "provenance.json", sha256((results / name).read_bytes())
    (results / name).write_bytes(content.encode())
    record.write_text(record.read_text("utf-8").replace(old, sha256(content.encode())), "utf-8")


def cells_of(results, name):
    """Each cell's row and column, and a function that gives the file with that cell rewritten."""
    text = (results / name).read_text(encoding="utf-8")
    if name.endswith(".csv"):
        header, *rows = csv.reader(io.StringIO(text))
        return {
            (row + 1, column): partial(_with_csv_cell, header, rows, row, at)
            for row in range(len(rows))
            for at, column in enumerate(header)
        }
    if name == "macros.tex":
        spans = {
            (1, found[2] + " in math" * (found[1] == "inmath")): found.span(3)
            for found in _MACRO.finditer(text)
        }
    else:
        _, *lines = re.finditer(r"(?m)^(.*) & (.*) & (.*) \\\\$", text)
        spans = {
            (row + 1, column): line.span(at + 1)
            for row, line in enumerate(lines)
            for at, column in enumerate(("parameter", "mu", "r"))
        }
    return {cell: partial(_with_span, text, *span) for cell, span in spans.items()}


def _with_span(text, start, end, change):
    return text[:start] + change(text[start:end]) + text[end:]


def _with_csv_cell(header, rows, row, at, change):
    rows, text = [list(line) for line in rows], io.StringIO()
    rows[row][at] = change(rows[row][at])
    csv.writer(text, lineterminator="\n").writerows([header, *rows])
    return text.getvalue()


def falsified(cell):
    """The cell with another first digit, or another word."""
    if digit := re.search(r"\d", cell):
        return cell[: digit.start()] + str(int(digit[0]) % 9 + 1) + cell[digit.end() :]
    return {"True": "False", "False": "True", "": "1"}.get(cell, f"not {cell}")


def forge_cell(results, name, row, column, change=falsified):
    forge(results, name, cells_of(results, name)[row, column](change))


def assert_forgery_is_named(results, name, row, column):
    """Forge a cell, see both commands fail and name it, and put the files back."""
    before = {path: path.read_bytes() for path in (results / name, results / "provenance.json")}
    forge_cell(results, name, row, column)
    place = re.compile(rf"row {row}( \(.*\))?, column {re.escape(column)} is ")
    cell = ("--row", row, "--column", column, "--recompute", "--json")
    traced = tailsum("trace", results / name, *cell, status=1)
    assert traced["outcome"] == "different", (name, row, column)
    audited = findings(results, "--archived", "--recompute", "--only", name).values()
    for found in (traced["findings"], audited):
        assert any(one["path"] == name and place.match(one["detail"]) for one in found), found
    for path, content in before.items():
        path.write_bytes(content)
