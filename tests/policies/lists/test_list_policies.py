import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import irmlab
from irmlab_plugins.policies.lists import k_lru, lru_lists, random_lists
from irmlab_plugins.policies.lists.parameters import capacities
from shared_data import ROOT

REFERENCE = json.loads(Path(__file__).with_name("reference.json").read_text())
FORMULAS = {
    "the recurrence, in rationals": "recurrence",
    "the Markov chain, in rationals": "markov",
    "the approximation che": "che",
    "the approximation dan-towsley": "dan-towsley",
}
ITEMS = 9
traces = st.lists(st.integers(0, ITEMS - 1), min_size=30, max_size=90)
shares = st.lists(st.integers(1, 9), min_size=2, max_size=4).map(lambda parts: "+".join(map(str, parts)))
object_sizes = st.lists(st.integers(1, 12), min_size=ITEMS, max_size=ITEMS)


def simulated(policy, trace, size, lengths=None, **parameters):
    chance = {"rng": np.random.default_rng(0)} if policy is random_lists else {}
    lengths = None if lengths is None else np.array(lengths)
    requests = np.array(trace, np.int32)
    return policy.simulate(requests, size, ITEMS, lengths=lengths, **chance, **parameters).tolist()


def can_happen(trace, hits, step):
    """Whether some luck makes the step give these hits. For a step with no lottery, whether it gives them."""
    states = {()}
    for item, hit in zip(trace, hits, strict=True):
        moves = [step(state, item) for state in states]
        states = {x for found, to in moves if found == hit for x in (to if isinstance(to, dict) else [to])}
    return bool(states)


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: f"{case['quantity']}-{case['parameters']}")
def test_the_reference_values(case):
    weights = case["popularity"].get("weights") or np.arange(1.0, 1001) ** -0.8
    [(size, value)] = case["values"].items()
    asked = {"formula": FORMULAS[case["method"]], "parameters": case["parameters"]}
    found = irmlab.evaluate(case["quantity"], weights, [size], **asked)
    assert found["value"].item() == pytest.approx(float(Fraction(value)), rel=1e-13, abs=0)
    if isinstance(value, str):
        exact = irmlab.evaluate(case["quantity"], weights, [size], **asked, exact=True)
        assert exact["fraction"].item() == Fraction(value)


@pytest.mark.parametrize(
    ("lists", "size", "expected"),
    [
        ("1+1", 7, (4, 3)),
        ("1+1+4", 6, (1, 1, 4)),
        ("20% + 80%", 1000, (200, 800)),
        ("0.2+.8", 7, (2, 5)),
        ("1/3+2/3", 3 * 10**17, (10**17, 2 * 10**17)),
        ("1+1000", 2, (1, 1)),
        ("1+5+9", 2, (1, 1)),
        ("1+5+9", 1, (1,)),
        (1, 5, (5,)),
    ],
)
def test_shares_become_whole_lengths(lists, size, expected):
    assert capacities(lists, size) == expected


@given(shares)
def test_each_slot_goes_to_the_first_list_with_the_fewest_for_its_share(lists):
    parts = [int(part) for part in lists.split("+")]
    slots = [0] * len(parts)
    for size in range(1, 50):
        fullness = list(map(Fraction, slots, parts))
        slots[fullness.index(min(fullness))] += 1
        assert capacities(lists, size) == tuple(filter(None, slots))


@pytest.mark.parametrize(
    "lists", ["3", "0", "1+0", "1+-1", "1+", "1,2", "a+b", "1/0+1", "1e9+1", "1+" * 16 + "1"]
)
def test_bad_shares_are_refused_with_their_value(cli, lists):
    refusal = cli("eval lru_lists_miss_rate --weights 3,2,1 --set", f"lists={lists}").refusal
    assert "lists" in refusal and lists in refusal


@pytest.mark.parametrize("lists", [3, 2.5, [1, 2], (1, 2), None, True])
def test_shares_that_are_not_text_are_refused(lists):
    with pytest.raises(irmlab.InputError, match="lists"):
        irmlab.evaluate("random_lists_miss_rate", [3, 2, 1], [2], parameters={"lists": lists})


@pytest.mark.parametrize("stages", ["0", "-1", "1.5", "17", "1+1"])
def test_bad_stages_are_refused(cli, stages):
    assert "stages" in cli("eval k_lru_miss_rate --weights 3,2,1 --set", f"stages={stages}").refusal


def test_a_config_names_the_line_of_bad_shares(cli, write):
    text = (
        "distributions: [{weights: [3, 2, 1]}]\nquantities:\n  - {name: lru_lists_miss_rate, lists: [1, 2]}\n"
    )
    assert "sweep.yaml:3" in cli("run", write("sweep.yaml", text)).refusal


@pytest.mark.parametrize("policy", ["lru_lists", "random_lists"])
def test_lists_of_one_item_are_climb(policy):
    asked = {"weights": [8, 5, 4, 2], "sizes": [1, 2, 3], "exact": True}
    lists = irmlab.evaluate(f"{policy}_miss_rate", **asked, formula="markov", parameters={"lists": "1+5+2"})
    assert lists["fraction"].equals(irmlab.evaluate("climb_miss_rate", **asked)["fraction"])


@pytest.mark.slow
@given(traces, st.integers(1, 7), shares, st.integers(1, 4))
def test_the_simulators_follow_the_steps(trace, size, lists, stages):
    for policy, given_ in (
        (k_lru, {"stages": stages}),
        (lru_lists, {"lists": lists}),
        (random_lists, {"lists": lists}),
    ):
        short = min(size, 4) if policy is random_lists else size
        hits = simulated(policy, trace, short, **given_)
        assert can_happen(trace, hits, lambda *move, p=policy, j=short, g=given_: p.step(*move, j, **g))
        assert hits == simulated(policy, trace, short, [1] * ITEMS, **given_)


@pytest.mark.slow
@pytest.mark.parametrize("policy", [lru_lists, random_lists])
@given(trace=traces, lists=shares, lengths=object_sizes)
def test_nothing_is_evicted_while_there_is_room(policy, trace, lists, lengths):
    repeats = [item in trace[:at] for at, item in enumerate(trace)]
    assert simulated(policy, trace, ITEMS, lists=lists) == repeats
    assert simulated(policy, trace, sum(lengths), lengths, lists=lists) == repeats


@pytest.mark.slow
def test_two_lru_lists_keep_what_was_hit_through_a_scan():
    trace = [0, 1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 0, 1]
    assert simulated(lru_lists, trace, 4)[-2:] == [True, True]
    assert simulated(lru_lists, trace, 4, lists="1")[-2:] == [False, False]


def lists_in_bytes(size, lists, lengths, by_lot):
    """A step as docs/lists.md tells it, with every outcome of the lots."""
    room = capacities(lists, size)

    def weight(*queues):
        return sum(lengths[item] for queue in queues for item in queue)

    def settled(queues, item):
        crowded = [at for at in range(1, len(room)) if weight(queues[at]) > room[at]]
        if not crowded and weight(*queues) <= size:
            yield tuple(tuple(sorted(queue) if by_lot else queue) for queue in queues)
            return
        at = max(crowded, default=0)
        for victim in [x for x in queues[at] if x != item][: None if by_lot else 1]:
            after = [[x for x in queue if x != victim] for queue in queues]
            after[at - 1] += [victim] * (at > 0)
            yield from settled(after, item)

    def step(state, item):
        queues = [[x for x in queue if x != item] for queue in state or [()] * len(room)]
        at = next((at for at, queue in enumerate(state) if item in queue), -1)
        if at < 0 and lengths[item] > size - weight(*queues[1:]):
            return False, state
        up = at + 1 if at < 0 or (at + 1 < len(room) and lengths[item] <= room[at + 1]) else at
        queues[up].append(item)
        return at >= 0, dict.fromkeys(settled(queues, item))

    return step


@pytest.mark.slow
@pytest.mark.parametrize("policy", [lru_lists, random_lists])
@given(trace=traces, size=st.integers(1, 24), lists=shares, lengths=object_sizes)
def test_in_bytes_an_object_enters_only_a_list_that_it_fits(policy, trace, size, lists, lengths):
    trace = [item % 6 for item in trace]
    hits = simulated(policy, trace, size, lengths, lists=lists)
    assert can_happen(trace, hits, lists_in_bytes(size, lists, lengths, by_lot=policy is random_lists))


@pytest.mark.slow
@given(traces, st.integers(1, 30), st.integers(1, 3), object_sizes)
def test_in_bytes_each_stage_has_the_names_of_one_cache_full(trace, size, stages, lengths):
    queues, hits = [[] for _ in range(stages)], []
    for item in trace:
        had = [True, *(item in queue for queue in queues)]
        hits.append(had[-1])
        for at, queue in enumerate(queues):
            if (had[at] or had[at + 1]) and lengths[item] <= size:
                queue[:] = [item, *(x for x in queue if x != item)]
                while sum(lengths[x] for x in queue) > size:
                    queue.pop()
    assert simulated(k_lru, trace, size, lengths, stages=stages) == hits


@pytest.mark.slow
def test_replay_takes_the_shares_as_typed(cli, write):
    # With one protected slot of four, the scan evicts a; with three, it evicts neither a nor b.
    trace = write("scan.txt", "\n".join("ababcdefgab"))
    for lists, misses in ("3+1", 8), ("25%+75%", 7):
        [record] = cli(
            f"replay --policy lru_lists --sizes 4 --set lists={lists} --format json", trace
        ).records
        assert record["misses"] == misses
    assert "lists" in cli("replay --policy lru_lists --sizes 4 --set lists=3", trace).refusal


@pytest.mark.exhaustive
def test_the_ready_sweep_confirms_every_curve(in_process):
    results = irmlab.run(ROOT / "configs" / "lists.yaml")
    assert results.passed and results.manifest["conclusion"]["unchecked_count"] == 0
