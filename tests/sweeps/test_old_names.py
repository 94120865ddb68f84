"""A plugin written for the first release keeps its names, whatever has been shipped since."""

import pytest

import irmlab
from irmlab import Analysis, Family, Formula, Policy, Quantity, TableReader, TraceReader
from irmlab.host.registry import Registry, installed, installed_plugins, with_plugins
from irmlab.scaffold import write_package
from plugin_files import install_by_hand, plugin

KINDS = (Analysis, Family, Formula, Policy, Quantity, TableReader, TraceReader)


def namesake(item):
    if isinstance(item, Formula):
        return Formula(item.name, item.quantity, len)
    if isinstance(item, Policy):
        return Policy(item.name, lambda state, item, size: (False, state))
    return Quantity(item.name) if isinstance(item, Quantity) else type(item)(item.name, len)


@pytest.mark.parametrize("kind", KINDS)
def test_a_user_s_declaration_takes_any_name_that_was_shipped_later(kind):
    theirs = [namesake(item) for item in installed().all(kind) if installed().gives_way(item)]
    registry = with_plugins(theirs)
    assert all(registry.plugin_of(item).declared is item for item in theirs)


@pytest.mark.parametrize(
    "mine", [Quantity("miss_rate"), Family("zipf", len), TraceReader("csv", len), Analysis("tally", len)]
)
def test_a_released_name_is_still_a_duplicate(mine):
    with pytest.raises(irmlab.InputError, match=f'duplicate .* "{mine.name}"'):
        with_plugins(mine)


def test_shipped_formulas_leave_a_user_s_quantity():
    mine = Formula("mine", "fifo_miss_rate", len)
    assert with_plugins([Quantity("fifo_miss_rate"), mine]).formulas("fifo_miss_rate") == [mine]
    registry = with_plugins(namesake(installed().find(Policy, "fifo")))
    assert [each.name for each in registry.formulas("fifo_miss_rate")] == ["markov", "simulation"]


def test_a_config_that_names_no_quantity_gets_the_released_ones_and_its_plugins():
    def defaults(*plugins):
        return {each.name for each in with_plugins(plugins).default_quantities()}

    released = {"miss_rate", "collection_time"}
    assert defaults() == released
    mine = Quantity("mine"), Formula("mine", "fifo_miss_rate", len)
    assert defaults(*mine) == {*released, "mine", "fifo_miss_rate"}


def test_a_new_package_may_be_named_like_a_formula_that_was_shipped_later(tmp_path):
    assert write_package("markov", tmp_path / "markov")


def test_an_entry_point_may_be_named_like_a_shipped_one(monkeypatch):
    install_by_hand("released", "their_formula")
    plugin("theirs", file="site/their_formula.py")
    monkeypatch.syspath_prepend("site")
    registry = Registry(installed_plugins())
    assert registry.plugin_of(registry.formula("theirs", "miss_rate")).name == "released"
    assert not registry.gives_way(registry.find(Quantity, "miss_rate"))
