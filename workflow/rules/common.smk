# The checked config, and the helpers that the rules use.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")
PROJECT = Path(str(workflow.current_basedir)).resolve().parents[1]
sys.path.append(str(PROJECT / "src"))  # for a snakemake that was installed without tailsum

try:
    from tailsum.replication.config.settings import CONVENTIONS
    from tailsum.replication.provenance.environment import REVISION_VARIABLE
    from tailsum.replication.stages.machinery import hooks
    from tailsum.replication.stages.machinery.progress import reference_work, replication_work
    from tailsum.replication.stages.machinery.run import NO_MANUSCRIPT
    from tailsum.replication.stages.machinery.start import start

    RUN = start(workflow, PROJECT, config)
except ModuleNotFoundError as error:
    sys.exit(
        f"tailsum: this snakemake's Python lacks {error.name}. In the checkout, put envs/run before "
        'your command, or install tailsum beside snakemake: pip install ".[paper]"'
    )

EXPERIMENTS = list(RUN.config.experiments)
LABELS = {"experiment": "{experiment}", "convention": "{convention}"}
# A job's own peak, and the two Snakemake processes that run it on a cluster's node.
MEMORY_MB = 1500


envvars:
    REVISION_VARIABLE,


wildcard_constraints:
    convention="|".join(CONVENTIONS),
    experiment="|".join(EXPERIMENTS),
    shard=r"\d+",
    shards=r"\d+",


def results(path):
    return str(RUN.results / path)


def each(*patterns):
    """These results, for every convention and experiment."""
    paths = [results(pattern) for pattern in patterns]
    return list(dict.fromkeys(expand(paths, convention=CONVENTIONS, experiment=EXPERIMENTS)))


def shown(path, caption, category, **options):
    """A result that `--report` shows, with the caption workflow/report/CAPTION.rst."""
    return report(results(path), f"../report/{caption}.rst", category=category, **options)


def claim_files(pattern, names, caption, subcategory):
    return [
        shown(
            pattern.format(name), caption, "Claims", subcategory=subcategory, labels={"name": name}
        )
        for name in names
    ]


def plan(rule):
    """A job's settings, and the hashes of its code, since Snakemake watches only the script."""
    return lambda wildcards: RUN.plan(rule, dict(wildcards.items()))


def manuscripts(wildcards):
    if not MANUSCRIPTS:
        sys.exit(f"tailsum: {NO_MANUSCRIPT}")
    return MANUSCRIPTS


def beyond_is_set(wildcards):
    if not RUN.config.beyond:
        sys.exit("tailsum: the config has no `beyond`; docs/config.md gives its keys")
    return []


def minutes(work):
    """A time limit for `work(wildcards)` draws of one factor: 20 ns each, as on a slow processor."""
    return lambda wildcards, threads: 5 + int(work(wildcards) * 20e-9 / 60 / threads)


def reference_draws(wildcards):
    return reference_work(RUN.config, wildcards.experiment)


def shard_draws(wildcards):
    work = replication_work(RUN.config, wildcards.convention, wildcards.experiment)
    return work // int(wildcards.shards)
