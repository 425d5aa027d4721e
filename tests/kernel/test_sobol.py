import numpy as np
import pytest
from scipy import stats

from tailsum.kernel.sobol import DIGITS, fill_sobol, sobol_table


def points(dimensions, count, *, key=1, start=0):
    out = np.empty((dimensions, count))
    fill_sobol(sobol_table(dimensions), np.uint64(key), start, out)
    return out


def test_direction_numbers_match_scipy():
    theirs = stats.qmc.Sobol(300, scramble=False).random_base2(14)
    for digit in range(14):
        # SciPy walks in Gray code order, where this point is one direction number.
        words = sobol_table(300)[:, digit]
        ours = sum((words >> place & 1) / 2 ** (place + 1) for place in range(DIGITS))
        np.testing.assert_array_equal(ours, theirs[2 ** (digit + 1) - 1])


def test_scrambling_keeps_one_point_in_each_elementary_box():
    first, second, *_ = sample = points(20, 1024, start=1024)
    assert all(np.unique(np.floor(row * 1024)).size == 1024 for row in sample)
    for across in 2 ** np.arange(11):
        boxes = np.floor(first * across) + across * np.floor(second * (1024 // across))
        assert np.unique(boxes).size == 1024


def test_each_point_is_uniform_over_scramblings():
    sample = np.array([points(2, 8, key=key)[:, 5] for key in range(2000)])
    counts, *_ = np.histogram2d(*sample.T, bins=5, range=[[0, 1], [0, 1]])
    assert stats.chisquare(counts.ravel()).pvalue > 1e-4


def test_variance_of_the_mean_is_that_of_nested_scrambling():
    # One independent uniform point in each of n strata: a variance of 1/(12·n³).
    means = [points(1, 256, key=key).mean() for key in range(2000)]
    assert np.var(means) * 12 * 256**3 == pytest.approx(1, abs=0.25)


def test_a_dimension_past_the_published_ones_is_independent_of_the_one_it_repeats():
    table, pair = sobol_table(21_203), np.empty((2, 1))
    np.testing.assert_array_equal(table[21_202], table[1])
    sample = []
    for key in range(2000):
        fill_sobol(table[[1, 21_202]], np.uint64(key), 0, pair)
        sample.append(pair[:, 0].copy())
    counts, *_ = np.histogram2d(*np.transpose(sample), bins=5, range=[[0, 1], [0, 1]])
    assert stats.chisquare(counts.ravel()).pvalue > 1e-4
