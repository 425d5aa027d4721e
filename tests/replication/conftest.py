"""A small, odd run, made by calling the stages directly."""

from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path

import pytest
from pypdf import PdfReader
from sharing import once

from tailsum.replication.config.layers import Layer, file_layer, resolve
from tailsum.replication.config.settings import CONVENTIONS
from tailsum.replication.config.whole import Config
from tailsum.replication.stages.machinery.catalog import STAGES, settings_for
from tailsum.replication.stages.machinery.runner import perform
from tailsum.replication.stages.task import Task

PROJECT = Path(__file__).parents[2]
COMMIT = "0123456789abcdef0123456789abcdef01234567"

# varC keeps two printed rows and gains one. The added experiment has one row, and keeps no value.
ODD = {
    "experiments": {
        "varC": {"x": [100, 150, 1000]},
        "minConst": None,
        "minVar": None,
        "my_one-row": {
            "title": r"#a $b$ _c_ 5% \d ] *e* @f <g> ~h -- é 漢",
            "parameter": "min_shape",
            "x": 50,
            "shapes": [2, 3],
            "overrides": {"published": {"fit": {"cutoff": 1e-9}, "sizes": {"first": 900}}},
        },
    }
}


def load_config(*changes, quick=True):
    names = ["config.yaml", *["quick.yaml"] * quick]
    files = [file_layer(PROJECT / "config" / name) for name in names]
    return resolve([*files, *(Layer("test", change) for change in changes)])


@dataclass(frozen=True)
class Build:
    config: Config
    files: dict[str, bytes]

    def run(self, rule, *, context=None, inputs=None, sources=None, **wildcards):
        found = [path for pattern in STAGES[rule].sources.split() for path in PROJECT.glob(pattern)]
        read = {path.relative_to(PROJECT).as_posix(): path.read_bytes() for path in found}
        task = Task(
            wildcards,
            settings_for(rule, self.config, wildcards),
            context or {"commit": COMMIT, "dirty": False},
            inputs or self.files,
            read | (sources or {}),
            1,
        )
        return perform(rule, task)

    def then(self, *rules, **options):
        """This build, with the files that these rules add or replace."""
        build = self
        for rule in rules:
            build = replace(build, files=build.files | build.run(rule, **options).files)
        return build

    def changed(self, change):
        return replace(self, config=load_config(ODD, change))

    def pages(self, first=None, **options):
        """The report's text, or that of its `first` pages: reading it takes longer than writing."""
        pdf = self.run("write_report", **options).files["paper.pdf"]
        pages = PdfReader(BytesIO(pdf)).pages[:first]
        return [" ".join(page.extract_text().split()) for page in pages]


@pytest.fixture(scope="session")
def config_with():
    return load_config


@pytest.fixture(scope="session")
def shared_build(shared_folder):
    """The build with the files that `make` gives, which one worker calls for all."""
    return lambda name, make: Build(
        load_config(ODD), once(shared_folder, name, lambda: make(Build(load_config(ODD), {})).files)
    )


@pytest.fixture(scope="session")
def measured(shared_build):
    return shared_build("measured", lambda empty: empty.then("measure_claims"))


@pytest.fixture(scope="session")
def beyond(shared_build):
    return shared_build("beyond", lambda empty: empty.then("measure_beyond", "judge_beyond"))


@pytest.fixture(scope="session")
def build(shared_build, measured, beyond):
    files = measured.files | beyond.files
    return shared_build("build", lambda empty: _whole(replace(empty, files=files)))


def _whole(build):
    for experiment in build.config.experiments:
        for convention in CONVENTIONS:
            job = {"experiment": experiment, "convention": convention}
            build = build.then("estimate_reference", **job)
            shard = build.run("count_misses", shard="1", shards="1", **job).files
            build = build.then("gather_lr", inputs=shard, **job)
            build = build.then("fit_rates", "resample_rates", "write_table", "draw_figure", **job)
        build = build.then("compute_truth", "check_truth", experiment=experiment)
    late = "compare_printed", "judge_claims", "draw_claims", "draw_truth", "draw_beyond"
    return build.then(*late, "write_macros")
