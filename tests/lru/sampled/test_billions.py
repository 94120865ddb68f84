"""A histogram of five billion items in a few hundred rows is answered with no array of the items."""

import numpy as np
import pytest
import scipy

import irmlab

SOURCE = irmlab.Popularity.from_classes([(1, 10**10), (12, 10**9), (300, 10**6)])
DRAWS = 10**10


@pytest.fixture
def histogram(write):
    """The counts of counts that a sample of the source has on average."""
    counts, classes = np.arange(1, 400), SOURCE.classes
    items = np.rint(
        scipy.stats.poisson.pmf(counts[:, None], DRAWS * classes.probabilities) @ classes.counts
    ).astype(int)
    assert 4.5e9 < items.sum() < 5.5e9 and np.count_nonzero(items) > 100
    return write("h", "".join(f"{c}\t{f}\n" for c, f in zip(counts, items, strict=True) if f))


@pytest.mark.parametrize(("target", "extrapolated"), [(0.5, False), (0.25, True)])
def test_the_size_is_that_which_the_source_needs(cli, histogram, target, extrapolated):
    [found] = cli(f"size --file {histogram} --histogram --sample --miss-rate {target} --format json").records
    assert (
        found["size_low"] < irmlab.cache_size(SOURCE, target) < found["size_high"] < 1.001 * found["size_low"]
    )
    assert found["extrapolated"] is extrapolated


@pytest.mark.slow
def test_the_distinct_items_are_those_of_the_source(cli, histogram):
    sizes = [10**5, DRAWS // 2, DRAWS]
    line = f"eval distinct_items --file {histogram} --histogram --sample --format json --sizes"
    found = cli(line, ",".join(map(str, sizes))).records
    truth = irmlab.evaluate("distinct_items", SOURCE, sizes).value
    assert all(
        abs(row["value"] - x) < row["standard_error"] < 1e-4 * x for row, x in zip(found, truth, strict=True)
    )


@pytest.mark.parametrize(
    ("formula", "size"), [("leave-one-out", 1), ("one-root", 10**9), ("one-root", 4 * 10**9)]
)
def test_the_other_formulas_agree_with_spectral(histogram, formula, size):
    sample = irmlab.read(histogram, histogram=True)
    other, spectral = (
        irmlab.evaluate("sampled_miss_rate", sample, size, formula=name).value.item()
        for name in (formula, "spectral")
    )
    assert other == pytest.approx(spectral, rel=1e-12 if size == 1 else 1 / size)


def test_the_simulation_declines_them(histogram):
    with pytest.raises(irmlab.Declined, match="50,000,000"):
        irmlab.evaluate("sampled_miss_rate", irmlab.read(histogram, histogram=True), 5, formula="simulation")
