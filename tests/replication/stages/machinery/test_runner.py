from audits import run_rule, small_settings

from tailsum.replication.stages.machinery.runner import share_work
from tailsum.replication.study import simulation


def test_a_model_of_two_experiments_is_counted_once_and_keeps_its_bits(tmp_path, monkeypatch):
    def counts(name):
        """`other` differs from `twin` only in its trials."""
        twin = {"parameter": "x", "x": [50, 200], "factors": 10, "base_shape": 1, "shape_step": 0.2}
        other = twin | {"overrides": {"published": {"trials": 51}}}
        experiments = {"varC": {"x": [200]}, "twin": twin, "other": other}
        run, found = small_settings(tmp_path / name, experiments=experiments), []
        for one in experiments:
            reference, shard = (
                f"published/reference/{one}.csv",
                f"published/shards/{one}.1-of-1.csv",
            )
            run_rule(run, "estimate_reference", [], [reference], experiment=one)
            job = {"experiment": one, "shard": "1", "shards": "1"}
            run_rule(run, "count_misses", [reference], [shard], **job)
            found.append((run.results / shard).read_bytes())
        return found

    def replicate(row, *arguments, real=simulation.replicate, **options):
        counted.append(row.x)
        return real(row, *arguments, **options)

    counted = []
    monkeypatch.setattr(simulation, "replicate", replicate)
    monkeypatch.setenv("TAILSUM_SHARED_WORK", str(tmp_path / "on another machine"))
    alone = counts("alone")
    assert counted == [200, 50, 200, 50, 200]
    with share_work.__wrapped__():
        assert counts("shared") == alone
    assert counted[5:] == [200, 50, 50, 200]
