"""Loading a plugin."""

import pickle
from dataclasses import dataclass
from functools import cache
from importlib import import_module

import pluggy

from irmlab import hooks
from irmlab.errors import InputError, unknown
from irmlab.host.loose_files import run_file
from irmlab.model.analysis import Analysis
from irmlab.model.declaration import Declaration, Key
from irmlab.model.family import Family
from irmlab.model.formula import Formula
from irmlab.model.plugin import Plugin
from irmlab.model.policy import Policy
from irmlab.model.quantity import Quantity
from irmlab.model.reader import TableReader, TraceReader

_HOOKS: dict[str, tuple[type[Declaration], ...]] = {
    "irmlab_formulas": (Formula,),
    "irmlab_quantities": (Quantity,),
    "irmlab_families": (Family,),
    "irmlab_readers": (TableReader, TraceReader),
    "irmlab_analyses": (Analysis,),
    "irmlab_policies": (Policy,),
    "irmlab_referees": (Formula, Quantity),
}


@dataclass(frozen=True)
class Loaded:
    declarations: list[Declaration]
    referees: pluggy.HookCaller | None = None
    reserved: frozenset[Key] = frozenset()
    is_shipped: bool = False

    def brought_by(self, policy: Policy) -> list[Declaration]:
        """What this plugin makes of a policy, which may be another's."""
        # A user's hook may count on a step, which every policy had in 0.1.0.
        if self.referees is None or (policy.step is None and not self.is_shipped):
            return []
        return _declared(self.referees, policy=policy)


def load(plugin: Plugin) -> Loaded:
    """Import a plugin and call its hooks. Whatever its code raises comes through."""
    return _load_once(plugin) if plugin.is_shipped else _load(plugin)


def _load(plugin: Plugin) -> Loaded:
    module = _import(plugin)
    if isinstance(module, Declaration) and plugin.in_memory:
        return Loaded([module])
    # A manager for each plugin, because one hook call over them all would stop at the first that raises.
    manager = pluggy.PluginManager(hooks.PROJECT)
    manager.register(module, plugin.name)
    callers = {caller.name: caller for caller in manager.get_hookcallers(module) or ()}
    if not callers:
        raise InputError("it has no function marked @hookimpl, such as irmlab_formulas")
    reserving = callers.pop("irmlab_reserved_names", None) if plugin.is_shipped else None
    for name in callers.keys() - _HOOKS.keys():
        raise unknown("hook", name, _HOOKS)
    manager.add_hookspecs(hooks)
    referees = callers.pop("irmlab_referees", None)
    declarations = [item for caller in callers.values() for item in _declared(caller)]
    reserved = frozenset().union(*reserving() if reserving else ())
    return Loaded(declarations, referees, reserved, plugin.is_shipped)


_load_once = cache(_load)


def _declared(caller: pluggy.HookCaller, **arguments: object) -> list[Declaration]:
    types = _HOOKS[caller.name]
    found: list[Declaration] = []
    for returned in caller(**arguments):
        for item in [returned] if isinstance(returned, types) else returned:
            if not isinstance(item, types):
                raise InputError(f"{caller.name} returned {item!r:.60}, not a {types[0].__name__}")
            found.append(item)
    return found


def _import(plugin: Plugin) -> object:
    if plugin.in_memory:
        return pickle.loads(plugin.pickled or b"") if plugin.declared is None else plugin.declared
    if plugin.source is not None:
        return run_file(plugin.target, plugin.source)
    module, _, attributes = plugin.target.partition(":")
    loaded: object = import_module(module)
    for attribute in filter(None, attributes.split(".")):
        loaded = getattr(loaded, attribute)
    return loaded
