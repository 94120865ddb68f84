"""The host hands each policy to the `irmlab_referees` hooks. These are toys, so only the host is tested."""

import pytest

import irmlab
from plugin_files import POLICY, REFEREES

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("in_process", "no_report")]
SWEEP = {
    "plugins": ["policy.py", "referees.py"],
    "quantities": ["keep_first_hit"],
    "distributions": [{"weights": [1, 1]}],
    "sizes": [1],
}


def test_a_stored_result_is_stale_when_the_policy_or_its_reference_formulas_change(write):
    def rerun(hit, scale):
        write("policy.py", POLICY.format(hit=hit))
        write("referees.py", REFEREES.format(scale=scale))
        results = irmlab.run(SWEEP, out="out")
        return results.values.value.tolist(), results.manifest["counts"]["reused"]

    assert rerun(True, 1) == ([1], 0)
    assert rerun(True, 1) == ([1], 1)
    assert rerun(True, 2) == ([2], 0)
    assert rerun(False, 2) == ([0], 0)
