import re

from audits import tailsum
from manuscripts import needs_tex, small_source


@needs_tex
def test_the_manuscript_is_built_recorded_and_rebuilt_after_an_edit(scratch, tmp_path):
    main = small_source(tmp_path / "my paper", ("varC", "minConst", "minVar"))
    setting = ("--config", f"manuscript={main}")
    assert "corrected/manuscript/paper.pdf" in scratch.snakemake(*setting)
    assert str(tmp_path) not in (scratch.results / "provenance.json").read_text()

    main.rename(moved := main.with_name("moved.tex"))
    copy = "published/manuscript/parts/floats.tex"
    outcomes = tailsum("audit", scratch.results, "--json", "--only", copy)["outcomes"]
    assert {one["path"]: one["outcome"] for one in outcomes}[copy] == "same bits"
    assert "write_manuscript" in tailsum("trace", scratch.results / copy)
    strict = ("audit", scratch.results, "--strict", "--only", "published/manuscript/paper.pdf")
    assert "if you trust this one, give --tex" in tailsum(*strict, status=1)
    assert "Comes out again? yes" in tailsum(*strict, "--tex")
    pdf = ("trace", scratch.results / "corrected/manuscript/paper.pdf", "--json", "--value")
    mu = re.search(r"& (\d\S+)", (scratch.results / "corrected/tabular/varC.tex").read_text())[1]
    cells = tailsum(*pdf, mu)["cells"]
    assert ("corrected/tables/varC.csv", 1, "mu") in [
        (one["file"], one["row"], one["column"]) for one in cells
    ]

    main.write_text(moved.read_text().replace("\\end{document}", "\\input{lost}\\end{document}"))
    printed = scratch.snakemake("results/corrected/manuscript/paper.tex", *setting)
    assert "PDF is not built: neither TeX nor the source's folder has lost.tex" in printed
    assert "stale: " in printed  # the PDF of the source as it was
    assert "lost" in (scratch.results / "corrected/manuscript/paper.tex").read_text()


def test_the_target_without_a_source_says_how_to_name_one(built):
    assert "--config manuscript=" in built.snakemake("manuscript", "--dry-run", status=1)
