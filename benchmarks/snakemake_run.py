"""Run the project's workflow in a temporary folder."""

import sys
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from metered import Usage, metered
from problems import ROOT

QUICK = ROOT / "config/quick.yaml"


def run_workflow(target: str, configs: Sequence[Path]) -> Usage:
    """From nothing, on all cores. The checkout's results/ and .snakemake/ are left alone."""
    with TemporaryDirectory() as folder:
        place = "--snakefile", ROOT / "Snakefile", "--directory", folder
        layers = ("--configfile", *configs) if configs else ()
        return metered(sys.executable, "-m", "snakemake", target, "--cores", "all", *place, *layers)
