"""The author's LaTeX source: recorded as it was read, filled in, and typeset."""

from tailsum.errors import TailsumError
from tailsum.replication.provenance.record import sha256
from tailsum.replication.stages.task import NotRepeatable, Product, Stage, Task

SOURCE, COPY = "manuscript/", "{convention}/manuscript/"


@Stage(needs="manuscript", reads_manuscript=True)
def read_manuscript(task: Task) -> Product:
    """Keep the source among the results, so that an audit needs no file from outside."""
    for name, digest in task.context["outside"].items():
        if sha256(task.sources[name]) != digest:
            raise TailsumError(f"{name} is not the file that was read as the run began")
    return Product({name: task.sources[name] for name in task.context["outside"]})


@Stage(settings="config", each="convention", needs="manuscript")
def write_manuscript(task: Task) -> Product:
    """Fill in the tables, the figures and Appendix C."""
    from tailsum.files.rows import format_rows
    from tailsum.replication.claims.finding import Finding
    from tailsum.replication.config.whole import Config
    from tailsum.replication.manuscript.appendix import stated_settings
    from tailsum.replication.manuscript.fill import Draft, Unsupported
    from tailsum.replication.manuscript.support import doubts
    from tailsum.replication.report.lr_figure import bare_figure, series_of
    from tailsum.replication.study.results import LrValue, Rate, TableRow

    config, convention = Config(**task.settings["config"]), task.wildcards["convention"]
    draft, figures = Draft(_under(task, SOURCE)), {}
    for name, experiment in config.experiments.items():
        rows = task.rows(TableRow, f"{convention}/tables/{name}.csv")
        draft.put_table(name, experiment.parameter, rows)
        draft.put_figure(name, f"figures/{name}.pdf")
        fit = config.convention(convention, name).fit
        rates = task.rows(Rate, f"{convention}/rates/{name}.csv")
        values = task.rows(LrValue, f"{convention}/lr/{name}.csv")
        series = series_of([row.parameter for row in rows], rates, values, fit)
        figures[f"figures/{name}.pdf"] = bare_figure(experiment.parameter, series, fit)
    for setting in stated_settings(config, convention):
        draft.put_setting(setting)
    findings = task.rows(Finding, "claims/checks.csv")
    for pattern, verdict, reason in doubts(config, convention, findings):
        for span in draft.find(pattern):
            draft.remark(span, verdict, reason)
    listed = {"unsupported.csv": format_rows(Unsupported, draft.unsupported())}
    return Product({COPY + name: file for name, file in (draft.copy() | figures | listed).items()})


@Stage(each="convention", optional=True)
def typeset_manuscript(task: Task) -> Product:
    """Run the author's TeX on the filled copy."""
    from tailsum.replication.manuscript.typeset import typeset

    if not task.may_run_tex:
        raise NotRepeatable("a LaTeX source is a program; if you trust this one, give --tex")
    return Product({COPY + "paper.pdf": typeset(_under(task, task.path(COPY)))})


def _under(task: Task, folder: str) -> dict[str, bytes]:
    names = (name for name in task.inputs if name.startswith(folder))
    return {name.removeprefix(folder): task.inputs[name] for name in names}
