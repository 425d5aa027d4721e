"""The author's source, filled in."""

import difflib
import re
from dataclasses import replace
from io import BytesIO

import pytest
from manuscripts import IMSART, REAL, TABLE, needs_real, needs_tex, small_source
from paper_models import ROOT
from pypdf import PdfReader

from tailsum.errors import TailsumError
from tailsum.files.rows import format_rows, parse_rows
from tailsum.replication.claims.finding import Finding
from tailsum.replication.config.design import rows_of
from tailsum.replication.config.layers import file_layer
from tailsum.replication.manuscript.appendix import stated_settings
from tailsum.replication.manuscript.fill import Draft, Unsupported
from tailsum.replication.manuscript.source import read_source
from tailsum.replication.manuscript.support import _ASSERTED
from tailsum.replication.manuscript.typeset import typeset
from tailsum.replication.report import lr_figure
from tailsum.replication.report.latex import UNIDENTIFIED_NOTE, data_rows
from tailsum.replication.study.results import TableRow

AS_WRITTEN = file_layer(ROOT / "config/as_written.yaml").values
_FIGURES = {}


@pytest.fixture(autouse=True)
def _each_figure_drawn_once(monkeypatch):
    def remembered(*arguments, draw=lr_figure.bare_figure):
        key = repr(arguments)
        return _FIGURES.get(key) or _FIGURES.setdefault(key, draw(*arguments))

    monkeypatch.setattr(lr_figure, "bare_figure", remembered)


def filled(build, path, convention="corrected"):
    source = read_source(path, build.config.experiments)
    inputs = build.files | {f"manuscript/{name}": one for name, one in source.files.items()}
    files = build.run("write_manuscript", inputs=inputs, convention=convention).files
    return {name.split("/", 2)[2]: content for name, content in files.items()}


def listed(files):
    return parse_rows(Unsupported, files["unsupported.csv"], "")


@pytest.mark.parametrize("newline", [b"\n", b"\r\n"])
def test_only_the_rows_and_the_figures_name_change(build, tmp_path, newline):
    main = small_source(tmp_path)
    part = tmp_path / "parts/floats.tex"
    part.write_bytes(b"% caf\xe9" + newline + part.read_bytes().replace(b"\n", newline))
    files = filled(build, main)
    assert files["paper.tex"] == main.read_bytes()
    rows = parse_rows(TableRow, build.files["corrected/tables/varC.csv"], "")
    new = newline.join(b"%d & %.3e & %.2e \\\\" % (row.parameter, row.mu, row.r) for row in rows)
    old = rb"7& 1e-2& 2e-3\\" + newline + rb"   8& 3e-2& 4e-3\\"
    expected = part.read_bytes().replace(old, new).replace(b"{ }", b"{figures/varC.pdf}")
    assert files["parts/floats.tex"] == expected
    assert "No table is labelled table:my_one-row." in [one.reason for one in listed(files)]


@pytest.mark.parametrize(
    ("before", "old", "between", "after"),
    [
        (r"\midrule ", r"7 & 1 & 2\\ 8 & 3 & 4\\", "", r"\bottomrule"),
        ("\n", "7 & 1 & 2\\\\\n8 & 3 & 4", "", "\n"),
        ("", r"\num{7} & 1 & 2\tabularnewline \textbf{8} & 3 & --\\", "", ""),
        (r"\hline ", r"7 & 1 & 2\\ \hline 8 & 3 & 4\\", r" \hline", r"\hline"),
        ("", r"7 & 1 & 2\\ 8 & 3 & 4\\ \midrule 9 & 5 & 6\\", "", ""),
    ],
)
def test_no_old_row_stays_however_the_table_is_laid_out(build, before, old, between, after):
    rows = parse_rows(TableRow, build.files["corrected/tables/varC.csv"], "")
    rows = [replace(row, identified=True) for row in rows]

    def table(numbers, note):
        inside = rf"$x$ & $\mu$ & $r$\\{before}{numbers}{after}{note}"
        text = r"\begin{table}\begin{tabular}{p{2cm}cc}%s\end{tabular}\label{table:varC}\end{table}"
        return (text % inside).encode()

    draft = Draft({"paper.tex": table(old, UNIDENTIFIED_NOTE * old.endswith("\\"))})
    draft.put_table("varC", "x", rows)
    assert draft.copy()["paper.tex"] == table(f"{between}\n".join(data_rows(rows)), "")


@pytest.mark.parametrize("command", [r"\input{parts/rows}", r"\input parts/rows.tex "])
def test_a_tabular_in_a_file_of_its_own_is_filled_there(build, tmp_path, command):
    main, part = small_source(tmp_path), tmp_path / "parts/floats.tex"
    (tabular,) = re.findall(r"\\begin\{tabular\}.*\\end\{tabular\}", TABLE, re.DOTALL)
    whole = filled(build, main)["parts/floats.tex"]
    (tmp_path / "parts/rows.tex").write_text(tabular)
    part.write_text(part.read_text().replace(tabular, command))
    files = filled(build, main)
    assert files["parts/floats.tex"].replace(command.encode(), files["parts/rows.tex"]) == whole


def test_a_reworded_setting_loses_none_of_the_authors_words(config_with):
    text = (
        "$N$, was set to %s, as is usual. It is evaluated %s times, with one mean. REML, for all "
        "that, is used. $x$ was changed %s, which is enough. "
    )
    old = text % ("$10$", 50, "from 1 to 9 with steps of length 1")
    tables = {name: {"factors": 4} for name in ("varC", "minConst", "minVar")}
    tables["varC"]["x"] = [20, 50, 400]
    draft = Draft({"paper.tex": old.encode()})
    for setting in stated_settings(config_with({"experiments": tables}, quick=False), "published"):
        draft.put_setting(setting)
    new = text % ("$4$", 20, "through the values 20, 50 and 400")
    assert draft.copy()["paper.tex"].decode() == new


def test_a_listed_sentence_runs_past_an_abbreviation():
    draft = Draft({"paper.tex": b"One. REML is used, i.e. a fit. Two."})
    draft.remark(next(draft.find("REML")), "undecided", "")
    assert draft.unsupported()[0].sentence == "REML is used, i.e. a fit."


def test_a_figure_has_no_title_no_aside_and_no_type_3_font(build, tmp_path):
    figure = filled(build, small_source(tmp_path), "published")["figures/varC.pdf"]
    (page,) = PdfReader(BytesIO(figure)).pages
    assert {font["/Subtype"] for font in map(dict, fonts_of(page))} == {"/Type0"}
    assert "sample size n" in page.extract_text()
    assert not re.search("convention|threshold \\(|LR values|bent", page.extract_text())


def fonts_of(page):
    return [font.get_object() for font in page["/Resources"]["/Font"].values()]


@pytest.mark.parametrize(("verdict", "count"), [("holds", 0), ("fails", 1)])
def test_a_caption_is_listed_only_if_its_check_fails(build, tmp_path, verdict, count):
    checks = parse_rows(Finding, build.files["claims/checks.csv"], "")
    checks = [replace(one, verdict=verdict) if one.check == "r_in_x" else one for one in checks]
    judged = replace(build, files=build.files | {"claims/checks.csv": format_rows(Finding, checks)})
    found = [one for one in listed(filled(judged, small_source(tmp_path))) if one.file]
    place = ("parts/floats.tex", 10, r"$r$ increases with $x$, 100\% of the time.")
    assert [(one.file, one.line, one.sentence) for one in found] == [place] * count


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "table:varC",
            "table:other",
            r"main.tex: has no table with a tabular and \label{table:varC}",
        ),
        (r"\label{table:varC}", r"%\label{table:varC}", "has no table"),
        ("fig:varC", "fig:other", r"has no figure with \includegraphics and \label{fig:varC}"),
        (r"\begin{table}", TABLE.replace("NAME", "varC") + r"\begin{table}", "has 2 parts to fill"),
        ("8& 3e-2&", "8& 1& 3e-2&", "floats.tex, line 4: the table labelled table:varC needs rows"),
        (r"$\mu$ & $r$", r"$r$ & $\mu$", "in that order and not scaled"),
        (r"& $r$", r"& $r \times 10^3$", "in that order and not scaled"),
        ("   8&", r"\multicolumn{3}{c}{Far out}\\ 8&", "needs rows of three numbers"),
        (r"\begin{table}", r"\input{../outside}\begin{table}", "includes ../outside.tex; move"),
    ],
)
def test_a_source_that_cannot_be_filled_gets_one_message(build, tmp_path, old, new, message):
    main, part = small_source(tmp_path / "own"), tmp_path / "own/parts/floats.tex"
    (tmp_path / "outside.tex").touch()
    part.write_text(part.read_text().replace(old, new))
    with pytest.raises(TailsumError, match=re.escape(message)):
        filled(build, main)


@needs_tex
def test_what_tex_lacks_is_named_and_only_a_bibliography_can_be_spared(tmp_path):
    source = read_source(small_source(tmp_path / "a", more=r"\bibliography{refs}"), ["varC"])
    assert (source.missing, source.can_be_typeset()) == (["refs.bib"], True)
    source = read_source(small_source(tmp_path / "b", more=r"\input{chapter}"), ["varC"])
    assert (source.missing, source.can_be_typeset()) == (["chapter.tex"], False)


@needs_tex
def test_references_are_resolved_and_an_error_of_tex_is_one_line(build, tmp_path):
    main = small_source(tmp_path, more=r"\cite{key}\bibliographystyle{plain}\bibliography{refs}")
    (tmp_path / "refs.bib").write_text("@misc{key, title={Tails}, author={Anonymous}}")
    files = filled(build, main)
    assert "Anonymous" in "".join(
        p.extract_text() for p in PdfReader(BytesIO(typeset(files))).pages
    )
    files["paper.tex"] = files["paper.tex"].replace(rb"\cite", rb"\nosuch")
    with pytest.raises(TailsumError, match=r"paper.tex:5: Undefined control sequence.$"):
        typeset(files)


def changed_words(config, convention="corrected"):
    """What the config changes in the real source, and the sentences that it cannot word."""
    draft = Draft({"paper.tex": REAL.read_bytes()})
    for setting in stated_settings(config, convention):
        draft.put_setting(setting)
    lines = zip(
        REAL.read_text().split("\n"), draft.copy()["paper.tex"].decode().split("\n"), strict=True
    )
    words = [
        word[2:]
        for old, new in lines
        if old != new
        for word in difflib.ndiff(old.split(), new.split())
        if word.startswith("+ ")
    ]
    return " ".join(words), [(one.verdict, one.line) for one in draft.unsupported()]


@needs_real
def test_the_grids_as_written_change_no_word_of_the_appendix(config_with):
    config = config_with(AS_WRITTEN, quick=False)
    assert changed_words(config) == ("", [])
    assert rows_of(config.experiments["varC"])[0].shapes[-1] == 3


@needs_real
def test_the_appendix_follows_the_config(config_with):
    assert changed_words(config_with(quick=False), "published") == ("2.8. e+0.9]$ 11 20", [])
    tables = {name: {"factors": 4} for name in ("varC", "minConst", "minVar")}
    tables["varC"]["x"] = [20, 50, 400]
    change = {"kappa": 0.025, "reference_draws": 2e6, "experiments": tables}
    words, _ = changed_words(config_with(change, quick=False))
    assert words == (
        r"4. 2e6$ $2.5e-2$ through the values 20, 50 and 400. \BR^{4}$ 1.6. \BR^{4}$ e+0.3]$ 11"
    )


@needs_real
def test_a_setting_that_its_sentence_cannot_state_is_listed(config_with):
    grid = dict.fromkeys(("factors", "base_shape", "shape_step"))
    words, places = changed_words(
        config_with({"experiments": {"varC": grid | {"shapes": [1, 2, 9]}}})
    )
    assert r"3 in Table \ref{table:varC}, 10 in Table \ref{table:minConst}" in words
    assert places == [("not supported", 799), ("not supported", 802)]


@needs_real
def test_each_check_finds_its_sentences_in_section_5():
    draft = Draft({"paper.tex": REAL.read_bytes()})
    for pattern in _ASSERTED.values():
        for words in re.split(r"\|(?![^(]*\))", pattern):
            lines = [draft._line(span) for span in draft.find(words)]
            assert lines, words
            assert all(422 < line < 539 for line in lines), words


@needs_real
@needs_tex
def test_the_real_source_is_filled_in_and_compiles(build, config_with, tmp_path):
    (tmp_path / "source.tex").write_bytes(REAL.read_bytes())
    (tmp_path / "imsart.cls").write_text(IMSART)
    # One experiment's numbers serve for all three.
    others = {
        name.replace("varC", other): content
        for name, content in build.files.items()
        for other in ("minConst", "minVar")
    }
    whole = replace(build, config=config_with(), files=build.files | others)
    files = filled(whole, tmp_path / "source.tex")
    assert b"{ }" not in files["paper.tex"]
    pages = PdfReader(BytesIO(typeset(files))).pages
    text = "".join(page.extract_text() for page in pages)
    mu = parse_rows(TableRow, build.files["corrected/tables/varC.csv"], "")[1].mu
    assert text.count(f"{mu:.3e}") == text.count("log ratio LR") == 3
    assert "1.921e-02" not in text
