import math

import pytest

from tailsum.errors import TailsumError
from tailsum.model.factors import Normal, Pareto, StudentT
from tailsum.model.model import MAX_FACTORS, Model
from tailsum.model.portfolio import MAX_ASSETS, Asset, Portfolio

FACTORS = Model([Pareto(2, loading=2, name="m")])


def asset(name="a", loading=1.0, sigma=1.0, **options):
    return Asset(name, {"m": loading}, sigma, **options)


def test_the_model_has_average_loadings_and_weighted_noise():
    assets = [
        asset(loading=2, sigma=3, weight=4),
        asset(loading=1, sigma=8, weight=2),
        asset(loading=4, sigma=2, df=3, weight=-2),
    ]
    expected = (Pareto(2, loading=1, name="m"), StudentT(3), Normal(scale=5))
    assert Portfolio(FACTORS, assets).model.factors == expected


def test_normal_noise_of_any_number_of_assets_is_one_factor():
    (noise,) = Portfolio(FACTORS, [asset()] * 40_000).noise
    assert noise.scale == pytest.approx(1 / 200)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: asset(sigma=-1), "asset a: sigma must be 0 or more"),
        (lambda: asset(df=0), "df must be above 0"),
        (lambda: asset(loading=math.nan), "the loading on m must be finite"),
        (lambda: Portfolio(FACTORS, []), "from 1 to"),
        (lambda: Portfolio(FACTORS, [asset()] * (MAX_ASSETS + 1)), "from 1 to"),
        (lambda: Portfolio(FACTORS, [asset(df=3)] * MAX_FACTORS), "Student t noise can number"),
        (lambda: Portfolio(Model([Pareto(2)]), [asset()]), "factor 1 needs a name"),
        (lambda: Portfolio(FACTORS, [Asset("a", {"n": 1}, 1)]), "no factor named n"),
        (lambda: Portfolio(FACTORS, [Asset("a", {}, 1)]), "loading on m is missing"),
        (lambda: Portfolio(FACTORS, [asset(weight=1), asset("b")]), "asset b has no weight"),
        (lambda: Portfolio(FACTORS, [asset(weight=w) for w in (0.1, 0.2, -0.3)]), "more than 0"),
    ],
)
def test_refusals_give_the_reason(build, message):
    with pytest.raises(TailsumError, match=message):
        build()
