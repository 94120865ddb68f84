"""A family's or a reader's work, done in a sandbox as if it were done here."""

import logging
import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TypeVar, cast

from irmlab.errors import InputError, IrmlabWarning
from irmlab.host.plugin import Loaded, load
from irmlab.host.registry import Registry
from irmlab.isolation.messages import Call, Limits, Reply
from irmlab.isolation.pool import Pool
from irmlab.model.plugin import Plugin
from irmlab.model.task import Fault

T = TypeVar("T")

_load_once = cache(load)


def _load(plugin: Plugin) -> Loaded:
    """A user's plugin may declare something else each time."""
    return _load_once(plugin) if plugin.is_shipped else load(plugin)


class ContainingRegistry(Registry):
    def __init__(
        self, plugins: Sequence[Plugin], broken: Mapping[Plugin, str], pool: Pool, limits: Limits
    ) -> None:
        super().__init__(plugins, broken, _load)
        self._pool, self._limits = pool, limits

    def contained(self, plugins: Sequence[Plugin], function: Callable[..., T], *arguments: object) -> T:
        theirs = tuple(dict.fromkeys(plugin for plugin in plugins if not plugin.is_shipped))
        if not theirs:
            return function(self, *arguments)
        reply = self._pool.call(Call(theirs, function, arguments), self._limits)
        if not isinstance(reply, Reply):
            raise Fault(reply.reason)
        for note in reply.notes:
            logging.getLogger("irmlab").info("%s", note)
        for warning in reply.warnings:
            warnings.warn(warning, IrmlabWarning, stacklevel=2)
        if reply.refusal is not None:
            raise InputError(reply.refusal)
        return cast(T, reply.value)
