import pytest

from fixvenue.load.percentiles import percentile


@pytest.mark.parametrize(
    ("percent", "rank"), [(0.01, 1), (50, 500), (99, 990), (99.9, 999), (99.95, 1000), (100, 1000)]
)
def test_a_percentile_is_the_sample_at_the_nearest_rank(percent, rank):
    assert percentile(range(1000, 0, -1), percent) == rank


def test_a_percentile_never_falls_between_samples():
    assert [percentile([900, 10], percent) for percent in (50, 51)] == [10, 900]


@pytest.mark.parametrize(("samples", "percent"), [([], 50), ([1], 0), ([1], 101)])
def test_a_percentile_that_does_not_exist_is_refused(samples, percent):
    with pytest.raises(ValueError, match="percentile needs"):
        percentile(samples, percent)
