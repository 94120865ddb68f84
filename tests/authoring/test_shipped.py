"""`check` on all that ships."""

from contextlib import nullcontext

import pytest

from irmlab import Formula, Policy
from irmlab.checking import examine
from irmlab.host.registry import installed
from irmlab.isolation.pool import Pool

pytestmark = [pytest.mark.slow, pytest.mark.exhaustive]

POLICIES = installed().all(Policy)
ON_TRACES_ONLY = {each.quantity for each in POLICIES if len(installed().formulas(each.quantity)) == 1}


@pytest.fixture(scope="module")
def pool():
    with Pool(1) as shared:
        yield shared


@pytest.mark.parametrize(
    ("quantity", "name"),  # in this order, since the checks of one quantity share their trusted values
    sorted((x.quantity, x.name) for x in installed().all(Formula) if x.quantity not in ON_TRACES_ONLY),
)
def test_every_shipped_formula_passes(name, quantity, pool, monkeypatch, in_process):
    monkeypatch.setattr("irmlab.checking.Pool", lambda lanes: nullcontext(pool))  # one worker for them all
    report = examine(name, quantity, {}, ())
    assert report.passed and not report.uncompared, "\n".join(report.lines())
