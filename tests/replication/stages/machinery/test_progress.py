import logging

from paper_models import ROOT
from released import released_results
from snakemake_interface_logger_plugins.common import LogEvent

from tailsum.replication.stages.machinery.progress import Progress
from tailsum.replication.stages.machinery.run import Run


def test_the_time_left_follows_the_work_and_not_the_number_of_steps(tmp_path, caplog):
    run = Run.load(ROOT, [], {"outdir": str(released_results(tmp_path))})
    long, short = (
        {"convention": convention, "experiment": "minVar", "shards": "1"}
        for convention in ("corrected", "published")
    )
    jobs = {1: ("estimate_reference", long), 2: ("count_misses", long), 3: ("count_misses", short)}
    log = logging.getLogger("a run")
    log.addHandler(progress := Progress(run, jobs, log))
    assert progress.line(5) is None
    with caplog.at_level(logging.INFO):
        for job in (1, 2):
            log.info("finished", extra={"event": LogEvent.JOB_FINISHED, "job_id": job})
    first, second = (int(line.split("%")[0]) for line in caplog.messages if "left" in line)
    assert first < 10
    assert second > 85
    assert progress.line(6000).endswith("min left")
