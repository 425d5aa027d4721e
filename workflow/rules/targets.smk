# What a user can ask for by name.


rule tables:
    """The tables of Section 5 under both conventions, and the verdicts."""
    input:
        each("{convention}/tables/{experiment}.csv", "{convention}/tables/{experiment}.tex"),
        results("comparison.csv"),


rule figures:
    """The figures of Section 5 under both conventions."""
    input:
        each("{convention}/figures/{experiment}.pdf", "{convention}/figures/{experiment}.png"),


rule notebooks:
    """The executed notebooks."""
    input:
        expand(results("notebooks/{notebook}.{ext}"), notebook=NOTEBOOKS, ext=["ipynb", "html"]),
