"""The report says what the results say, under a config that is far from the paper's."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

from tailsum.errors import TailsumError
from tailsum.files.rows import format_rows, parse_rows
from tailsum.plots.style import title_lines
from tailsum.replication.claims.observed import exact_mu
from tailsum.replication.config.whole import Config
from tailsum.replication.report.exhibits import TABLES, filled_table
from tailsum.replication.report.numbers import parameter_texts
from tailsum.replication.study.departures import Departure, PaperProtocol, departures
from tailsum.replication.study.results import RateRange, TableRow
from tailsum.replication.study.truth.results import TrueRate

PROJECT = Path(__file__).parents[3]
PAPER = PaperProtocol(**yaml.safe_load((PROJECT / "paper/protocol.yaml").read_bytes()))


@pytest.fixture(scope="module")
def pages(build):
    return build.pages()


def edited(build, name, old, new):
    assert old in build.files[name]
    return replace(build, files=build.files | {name: build.files[name].replace(old, new)})


def test_every_value_of_the_tables_is_in_the_text(build, pages):
    text = " ".join(pages)
    tables = [name for name in build.files if "/tables/" in name and name.endswith(".csv")]
    rows = [row for name in tables for row in parse_rows(TableRow, build.files[name], name)]
    assert len(rows) == 8
    assert any(row.r is None for row in rows)
    for row in rows:
        assert f"{row.mu:.3e}" in text
        assert row.r is None or f"{row.r:.2e}" in text


def test_the_first_page_counts_what_was_compared(pages):
    assert "Of 2 printed values" in pages[0]
    assert "4 rows, 2 have no printed counterpart" in pages[0]
    assert "The paper prints no row for it" in " ".join(pages)


def test_words_follow_the_verdicts_on_printed_numbers(build, pages):
    text = " ".join(edited(build, "comparison.csv", b"agrees", b"differs").pages())
    assert "none agrees and 2 differ" in text
    assert "Some printed numbers differ from ours" in text
    assert "differs in rows 1 and 3" in text
    assert "none agrees and 2 differ" not in " ".join(pages)


def test_a_run_with_no_printed_model_says_so(build):
    head = build.files["comparison.csv"].splitlines(keepends=True)[0]
    first = replace(build, files=build.files | {"comparison.csv": head}).pages(1)[0]
    assert "Nothing is compared with print" in first
    assert "times the exact" not in first


def test_the_first_page_and_the_conclusion_follow_the_statements(build, pages):
    assert "The false ones are Proposition 4.1" in " ".join(pages[:2])
    assert "Each true rate is above" in " ".join(pages[:2])
    theory = edited(build, "claims/statements.csv", b",proved in the paper,", b",false,")
    assert "The false ones are Example 3.3, Claim 3.6; Theorem" in " ".join(theory.pages(2))
    other = edited(build, "claims/statements.csv", b",false,", b",undecided,")
    text = " ".join(edited(other, "claims/statements.csv", b",confirmed,", b",undecided,").pages())
    assert "none is confirmed" in text
    assert "none is false as stated" in text
    for words in ("The false one", "Each true rate is above", "than the main theorem guarantees"):
        assert words not in text


def test_the_conclusion_follows_the_true_rates(build, pages):
    name = "truth/rates/varC.csv"
    first, *rest = parse_rows(TrueRate, build.files[name], name)
    lost = format_rows(TrueRate, [replace(first, true_rate=-1.0, n_crude=1), *rest])
    text = " ".join(replace(build, files=build.files | {name: lost}).pages())
    assert "central claim stands" in " ".join(pages)
    assert "central claim stands" not in text
    assert "CMC needs fewer draws in 3 of the 4 models" in text


def test_an_added_experiment_has_its_true_rate_and_its_range_of_r(build, pages):
    (rate,) = parse_rows(TrueRate, build.files["truth/rates/my_one-row.csv"], "rates")
    ranges = parse_rows(RateRange, build.files["published/ranges/varC.csv"], "ranges")
    text = " ".join(pages)
    assert f"{rate.true_rate:.2e} {rate.true_rate_low:.2e} {rate.true_rate_high:.2e}" in text
    assert f"{ranges[1].low:.2e} {ranges[1].high:.2e}" in text


def test_the_conventions_name_the_law_of_a_student_experiment(build, pages):
    student = build.changed({"experiments": {"my_one-row": {"law": "student_t"}}})
    assert "drawn from Lomax (varC); Student t (my_one-row)" in " ".join(student.pages())
    assert "drawn from Lomax Pareto I" in " ".join(pages)


def test_a_change_of_r_within_its_ranges_is_given_no_size(build, pages):
    name = "corrected/ranges/varC.csv"
    wide = [
        replace(one, low=0.0, high=1.0) for one in parse_rows(RateRange, build.files[name], name)
    ]
    run = replace(build, files=build.files | {name: format_rows(RateRange, wide)})
    assert re.search(r"the corrected \S+ rises", " ".join(pages))
    assert re.search(r"the corrected \S+ changes by no more than", " ".join(run.pages()))


def test_the_first_page_warns_of_a_departure_from_the_protocol(pages):
    assert "departs from the paper’s protocol" in pages[0]
    assert "published.replicates is 4 (paper: 20)" in pages[0]


def test_the_default_config_does_not_depart_from_the_protocol(build, config_with):
    assert departures(config_with(quick=False), PAPER) == []
    config = config_with(quick=False).model_copy(update={"experiments": build.config.experiments})
    assert "departs" not in replace(build, config=config).pages(1)[0]


def test_a_departure_in_one_experiment_names_it(config_with):
    change = {"kappa": 0.01, "conventions": {"published": {"fit": {"cutoff": 4}}}}
    assert departures(config_with(change, quick=False), PAPER) == [
        Departure("kappa", 0.005, 0.01),
        Departure("published.fit.cutoff", 3.5, 4, ("varC", "minVar")),
    ]


def test_a_title_comes_out_as_its_text(pages):
    title = r"#a $b$ _c_ 5% \d ] *e* @f <g> ~h -- é [U+6F22]"
    assert f"3.4 {title}" in " ".join(pages)
    assert title_lines("é α 漢 \x07", 10) == ["é α [U+6F22] [U+0007]"]


def test_the_build_is_named(build, pages):
    text = " ".join(pages)
    assert "commit 0123456789abcdef0123456789abcdef01234567." in text
    assert build.config.digest() in text
    assert "tailsum trace results/published/tables/varC.csv --row 1 --column r" in text
    assert "uncommitted" not in text
    (dirty,) = build.pages(1, context={"commit": "abc", "dirty": True})
    assert "abc with uncommitted changes" in dirty
    assert "no commit" in build.pages(1, context={"commit": None, "dirty": False})[0]


def test_bytes_depend_on_no_folder_shard_count_or_order_of_keys(build):
    moved = build.changed({"outdir": "elsewhere", "shards": 7}).config.model_dump()
    reordered = json.loads(json.dumps(moved, sort_keys=True))
    reordered["experiments"] = {
        name: reordered["experiments"][name] for name in moved["experiments"]
    }
    other = replace(build, config=Config(**reordered))
    assert other.run("write_report").files == build.run("write_report").files


def test_a_fault_in_the_source_names_its_place(build):
    with pytest.raises(TailsumError, match=r"paper/method\.typ:2: unknown variable: oops"):
        build.run("write_report", sources={"paper/method.typ": b"fine\n#oops"})


def test_parameters_line_up():
    assert parameter_texts([1, 1.4, 10.25]) == ["1.00", "1.40", "10.25"]
    assert parameter_texts([100, 1e6]) == ["100", "1000000"]
    assert parameter_texts([1e-9, 1e12]) == ["1.00000e-09", "1.00000e+12"]


def test_a_part_of_a_printed_table_is_not_called_the_table(build, pages):
    part = "rows of the paper’s Table 1"
    assert f"It has 2 of the 10 {part}, and 1 model that the paper lacks." in " ".join(pages)
    lines = build.files["comparison.csv"].splitlines(keepends=True)
    second = [line.replace(b"varC,1,", b"varC,2,") for line in lines if b"varC,1," in line]
    run = replace(build, files=build.files | {"comparison.csv": b"".join(lines + second)})
    run = run.changed({"experiments": {"varC": {"x": [100, 200, 1000]}}})
    assert f"It has 3 of the 10 {part}." in " ".join(run.pages())


def test_a_missing_rate_has_no_range_or_error():
    line = {column.column: "1" for column in TABLES["r"]} | {"row": "1", "identified": "True"}
    for r, shown in (("1", 3), ("", 0)):
        lines = [line | {"r": r, "quantity": "r"}]
        (cells,) = filled_table("r", "varC", [1], lambda _, lines=lines: lines)["rows"]
        own = dict(zip((column.name for column in TABLES["r"]), cells, strict=True))
        names = ("reproduced low", "reproduced high", "corrected s.e.")
        assert sum(own[name] != "–" for name in names) == shown


def test_words_follow_the_conventions(build, pages):
    unscaled = {
        "experiments": {"varC": {"overrides": {"corrected": {"sizes": {"miss_rate": None}}}}}
    }
    laws = {"published": {"draws": "pareto"}, "corrected": {"draws": "lomax"}}
    name = "claims/exact_mu.csv"
    rows = parse_rows(exact_mu.Row, build.files[name], name)
    lomax = format_rows(exact_mu.Row, [replace(row, exact=row.lomax) for row in rows])
    run = replace(build, files=build.files | {name: lomax})
    text = " ".join(run.changed(unscaled | {"conventions": laws}).pages())
    for usual, changed in (
        ("is that of Pareto I factors", "is that of Lomax factors"),
        ("exact value in all 3 rows", "exact value in none of the 3 rows. It mixes two laws"),
        ("authors’ mixture of laws", "In varC and my_one-row, this run’s corrected CMC"),
        ("The simulated counts of misses are a test", "Where no laws are mixed"),
        (", so the design itself", "in my_one-row, so the design itself"),
    ):
        assert usual in " ".join(pages)
        assert changed not in " ".join(pages)
        assert changed in text
        assert usual not in text.replace(changed, "")


def test_only_the_papers_conventions_are_said_to_be_its(build, pages, config_with):
    followed = "once the authors’ computation is followed"
    assert "This run changes both" in " ".join(pages)
    assert followed not in " ".join(pages)
    added = {"overrides": {"corrected": {"draws": "lomax"}}}
    own = {"parameter": "min_shape", "x": 50, "shapes": [2, 3]} | added
    kept = {"varC": {"x": [100, 150, 1000]}, "minConst": None, "minVar": None, "my_one-row": own}
    text = " ".join(replace(build, config=config_with({"experiments": kept}, quick=False)).pages())
    assert "This run changes the corrected one" in text
    assert followed in text


def test_a_config_without_beyond_has_no_such_part(build, pages):
    assert "Result 4" in " ".join(pages)
    without = build.changed({"beyond": None})
    assert "beyond" not in without.config.scientific()
    files = {name: data for name, data in build.files.items() if not name.startswith("beyond/")}
    assert "Beyond the paper" not in " ".join(replace(without, files=files).pages())
