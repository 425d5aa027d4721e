"""Treaties that are valid, but most likely not what was meant; and the forms that are."""

import json

import numpy as np
import pytest
from scipy import stats

from tailsum import (
    GPD,
    Compound,
    Empirical,
    Model,
    Poisson,
    Reinsured,
    TailsumError,
    Treaty,
    distribution,
    estimate,
    price,
    read_model,
    risk,
)
from tailsum.cli.main import main

CLAIM = GPD(0.5, scale=0.3)
FIRE = Compound(Poisson(40), CLAIM)
QUOTA, PER_RISK = Treaty(share=0.3), Treaty(deductible=1, limit=4)
STOP_LOSS = Treaty(annual_deductible=50, annual_limit=9)
COVERED = Reinsured(FIRE, [PER_RISK])
TOWER = Reinsured(FIRE, [Treaty(deductible=d, limit=4, reinstatements=1) for d in (1, 5)])


@pytest.mark.parametrize(
    ("loss", "said"),
    [
        *[
            (total, "takes the whole total as one claim")
            for total in (
                Model([FIRE]),
                FIRE + FIRE,
                COVERED,
                TOWER.net,
                TOWER.ceded,
                FIRE.layer(9),
            )
        ],
        (COVERED.net, "covers each claim of a net"),
        (Reinsured(FIRE, [QUOTA]).ceded / 2, "covers each claim of a net"),
    ],
)
@pytest.mark.parametrize("treaty", [PER_RISK, Treaty(deductible=50, limit=9), Treaty(limit=99)])
def test_terms_for_each_claim_on_a_total_warn_once_in_every_view(loss, said, treaty):
    covered = 2 * Reinsured(loss, [treaty])
    nested = Compound(2, covered).layer(1) + CLAIM
    for model in (
        Model([covered.net / 2]),
        Model([covered.ceded]),
        nested,
        nested.net,
        nested.ceded,
    ):
        [warning] = model.warnings
        assert warning.startswith(f"treaty 1 {said}")
    assert Model([covered.gross]).warnings == Model([Reinsured(loss, [STOP_LOSS])]).warnings == ()


@pytest.mark.parametrize("loss", [FIRE, COVERED.gross, CLAIM, CLAIM + CLAIM, Compound(2, FIRE)])
def test_terms_for_each_claim_on_claims_do_not_warn(loss):
    assert Model([Reinsured(loss, [Treaty(deductible=50, limit=9)])]).warnings == ()


def test_reinstatements_on_a_sum_of_single_losses_warn():
    [warning] = Model([Reinsured(CLAIM + CLAIM, [Treaty(limit=4, reinstatements=2)])]).warnings
    assert "give them a count" in warning


def test_every_result_on_a_stop_loss_that_no_claim_can_reach_warns():
    covered = Reinsured(Compound(Poisson(9), Empirical([2, 7])), [Treaty(deductible=50, limit=20)])
    for result in (risk(covered.net, 0.9), estimate(covered.ceded, 1), *price(covered)):
        assert "never pays, as no claim exceeds 7" in result.warnings[-1]
    with pytest.warns(UserWarning, match="never pays"):
        distribution(covered)


@pytest.mark.parametrize("line", ["risk --level 0.9", "estimate -x 1 --view ceded", "price"])
def test_the_json_of_a_layer_on_a_total_has_the_warning(line, tmp_path, capsys):
    (path := tmp_path / "model.yaml").write_text(
        "factors:\n  - factors: [{dist: empirical, values: [2, 7], count: {dist: poisson, mean: 3}}"
        "]\n    reinsurance: [{deductible: 30, limit: 9}]\n"
    )
    assert main([*line.split(), "--json", str(path)]) == 0
    printed = capsys.readouterr()
    assert "whole total as one claim" in json.loads(printed.out)[0]["warnings"][0]
    assert printed.err.count("whole total") == 1


def test_a_layer_of_what_a_quota_share_leaves_of_each_claim():
    covered = Reinsured(Compound(Poisson(40), Reinsured(CLAIM, [QUOTA])), [PER_RISK])
    assert Model([covered]).warnings == ()
    layer = 40 * GPD(0.5, scale=0.21).layer(1, 4).mean
    assert [one.mean for one in price(covered)] == pytest.approx([0.3 * 24, layer])


def test_a_reinstatement_rate_in_percent_is_refused():
    with pytest.raises(TailsumError, match=r"write 50% as 0\.5"):
        Treaty(limit=4, reinstatements=1, reinstatement_rate=50)


@pytest.mark.parametrize("is_net", [True, False])
def test_the_form_that_a_warning_shows_has_every_layer(is_net):
    layers = [Compound(Poisson(40), CLAIM.layer(*band)) for band in [(1, 4), (5, 5), (10, 15)]]
    [warning] = (FIRE - Model(layers) if is_net else Model(layers)).warnings
    assert (
        "[Treaty(deductible=1, limit=4), Treaty(deductible=5, limit=5), "
        f"Treaty(deductible=10, limit=15)]).{'net' if is_net else 'ceded'}"
    ) in warning


@pytest.mark.filterwarnings("error")
def test_means_are_computed_where_the_law_is_simulated():
    both = Reinsured(Reinsured(FIRE, [PER_RISK]), [Treaty(annual_deductible=25, annual_limit=9)])
    for covered in (TOWER, both):
        ceded = sum(one.mean for one in price(covered))
        assert distribution(covered.ceded).mean() == pytest.approx(ceded, rel=1e-7)
        assert distribution(covered.net / 2).mean() == pytest.approx((24 - ceded) / 2, rel=1e-7)


def test_a_quota_share_over_or_under_other_treaties_cedes_a_computed_loss():
    counts = np.arange(60)
    masses, year = stats.poisson(4).pmf(counts), Compound(Poisson(4), Empirical([10]))
    layered, stop_loss = Reinsured(year, [PER_RISK]), Treaty(annual_deductible=30, annual_limit=9)
    each = 4 + 0.3 * 6
    for covered, ceded in [
        (Reinsured(layered, [QUOTA]), each * counts),
        (-2 * Reinsured(3 * layered, [QUOTA]), -6 * each * counts),
        (Reinsured(layered + Empirical([5]), [QUOTA]), each * counts + 1.5),
        (
            Reinsured(Reinsured(year, [QUOTA]), [stop_loss]),
            3 * counts + (7 * counts - 30).clip(0, 9),
        ),
    ]:
        found = estimate(covered.ceded, x := masses @ ceded + 0.01)
        assert found.n == 0
        assert found.probability == pytest.approx(masses[ceded > x].sum(), rel=1e-7)


def test_reinstatements_on_a_single_loss_point_to_the_forgotten_count():
    treaty = Treaty(deductible=1, limit=4, reinstatements=2)
    (warning,) = price(Reinsured(GPD(0.5), [treaty]))[0].warnings
    assert "covers one loss only" in warning
    assert not price(Reinsured(Compound(Poisson(2), GPD(0.5)), [treaty]))[0].warnings


@pytest.mark.parametrize("line", ["count: 5", "reinsurance: [{limit: 1}]"])
def test_an_entrys_key_at_the_end_of_a_file_is_told_where_it_belongs(line, tmp_path):
    (path := tmp_path / "model.yaml").write_text(f"factors:\n  - {{dist: gpd, xi: 0.5}}\n{line}\n")
    with pytest.raises(TailsumError, match=r"model\.yaml.*belongs to one entry of factors"):
        read_model(path)
