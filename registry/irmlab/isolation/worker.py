"""The sandbox process. It answers a batch with an outcome for each task begun, or a call with its reply.

Each answer ends with None. In between come its phases, as text, and lists of the files that it imported.
"""

import logging
import os
import pickle
import threading
import time
import traceback
import warnings
from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from multiprocessing.connection import Connection
from pathlib import Path

from irmlab.errors import Declined, FormulaError, InputError, describe
from irmlab.evaluation import answer, problem_for, screen
from irmlab.expressions.judging import Judge
from irmlab.host.imports import filed_as, is_own
from irmlab.host.registry import Registry
from irmlab.inputs.parameters import build
from irmlab.isolation.messages import Batch, Call, Limits, Reply
from irmlab.isolation.phases import Phases
from irmlab.isolation.plugin_cache import PluginCache
from irmlab.model.case import Data, Recipe, column_from, popularity_of
from irmlab.model.numbers import fraction_text
from irmlab.model.outcome import Outcome
from irmlab.model.plugin import SHIPPED, Plugin
from irmlab.model.popularity import Popularity
from irmlab.model.task import Task

_BATCH_SECONDS = 0.1
"""After this, the rest of a batch is handed back, so that other sandboxes can share slow tasks."""


class Worker:
    def __init__(self, connection: Connection) -> None:
        self._connection, self._sending, self._pid = connection, threading.Lock(), os.getpid()
        self._phases = Phases(self._send)
        self._plugins = PluginCache(self._phases)
        self._data: Mapping[str, Data] = {}
        self._last: tuple[str, Popularity] | None = None
        self._judging: tuple[object, Judge] | None = None

    def _send(self, message: object) -> None:
        if os.getpid() == self._pid:  # a plugin may have forked
            with self._sending:
                self._connection.send(message)

    def serve(self) -> None:
        self._phases.watch_imports()
        while os.getpid() == self._pid:
            request, pickles = self._connection.recv()
            self._plugins.pickles |= pickles
            self._send("running")
            self.handle(request)
            self._send(None)

    def handle(self, request: Batch | Call) -> None:
        if isinstance(request, Call):
            self._attempt(request.plugins, self._reply, request)
        else:
            self._work_through(request)

    def _work_through(self, batch: Batch) -> None:
        self._data = batch.data or self._data
        deadline = time.perf_counter() + _BATCH_SECONDS
        for task in batch.tasks:
            self._attempt(task.plugins, self._outcome, task, batch.limits)
            if time.perf_counter() > deadline:
                break

    def _attempt(self, plugins: Sequence[Plugin], work: Callable[..., object], *arguments: object) -> None:
        """Send the files that the work imported, then its result or else what went wrong."""
        began = self._phases.clock()
        try:
            result = work(*arguments)
        except BaseException as error:
            result = tuple(Outcome("failed", _reason(error, plugins), self._phases.clock() - began))
        if imported := self._plugins.imports.take_new():
            self._send(imported)
        self._send(result)

    def _reply(self, call: Call) -> bytes:
        return pickle.dumps(_reply_to(call, self._plugins.registry(call.plugins)))

    def _outcome(self, task: Task, limits: Limits) -> tuple[object, ...]:
        try:
            if task.expression:
                return tuple(self._judge(task, limits))
            if task.formula:
                return tuple(self._evaluate(task, limits))
            if self._plugins.load(task.plugin).referees:  # they run when a registry is made
                self._plugins.registry(task.plugins)
            return tuple(Outcome("ok"))
        except Declined as refusal:
            return tuple(Outcome("skipped", str(refusal) or "it declined"))

    def _evaluate(self, task: Task, limits: Limits) -> Outcome:
        formula = self._plugins.formula(task)
        popularity, options = self._popularity(task.recipe), deepcopy(task.options) if task.options else {}
        problem = problem_for(
            popularity, task.sizes, task.parameters or {}, exact=task.exact, options=options, seed=task.seed
        )
        estimate = screen(formula, problem, limits.budget)
        if limits.dry:
            return Outcome("ok", seconds=estimate)
        if not popularity.grouped and popularity.m > 10_000:
            with self._phases.loading():  # making the weights is no formula's time
                _ = popularity.weights
        began = self._phases.clock()
        found = answer(formula, problem)
        seconds = self._phases.clock() - began
        fractions = [fraction_text(fraction) for fraction in found.fractions or ()]
        return Outcome(
            "ok", "", seconds, found.values, found.errors, fractions or None, [*found.declined.items()]
        )

    def _judge(self, task: Task, limits: Limits) -> Outcome:
        spec, theirs = task.expression, tuple(plugin for plugin in task.plugins if not plugin.is_shipped)
        assert spec is not None
        if self._judging is None or self._judging[0] != (spec, theirs):
            self._judging = (spec, theirs), Judge(spec, self._plugins.registry(theirs))
        if limits.dry:
            return Outcome("ok")
        popularity, began = self._popularity(task.recipe), self._phases.clock()
        found = self._judging[1].readings(
            popularity, task.sizes, exact=task.exact, budget=limits.budget, seed=task.seed
        )
        declined = [(size, why) for size, why in found.items() if isinstance(why, str)]
        if len(declined) == len(found):
            raise Declined(declined[0][1])
        readings = [tuple(each) for each in found.values() if not isinstance(each, str)]
        return Outcome("ok", seconds=self._phases.clock() - began, declined=declined, readings=readings)

    def _popularity(self, recipe: Recipe) -> Popularity:
        if self._last is None or self._last[0] != recipe.key:
            self._last = None
            if recipe.plugin:
                made = build(self._plugins.family(recipe.plugin, recipe.family), recipe.parameters or {})
            else:
                made = popularity_of(self._data[recipe.identity])
            columns = {name: column_from(self._data[identity]) for name, identity in recipe.columns}
            self._last = recipe.key, Popularity(made, columns=columns) if columns else made
        return self._last[1]


class _Notes(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.notes: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.notes.append(record.getMessage())


def _reply_to(call: Call, registry: Registry) -> Reply:
    """Make a call, and keep its notes and warnings for the process that asked."""
    log, kept = logging.getLogger("irmlab"), _Notes()
    log.setLevel(logging.INFO)
    log.addHandler(kept)
    value, refusal = None, None
    try:
        with warnings.catch_warnings(record=True) as warned:
            value = call.function(registry, *call.arguments)
    except InputError as error:
        refusal = str(error)
    finally:
        log.removeHandler(kept)
    return Reply(value, refusal, kept.notes, [str(each.message) for each in warned])


def _reason(error: BaseException, plugins: Sequence[Plugin]) -> str:
    """With the last line of the plugins' own code that an unforeseen error passed through."""
    if isinstance(error, MemoryError):
        return "out of memory (MemoryError)"
    if isinstance(error, FormulaError | InputError):
        return str(error)
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [plugin for plugin in plugins if not plugin.is_shipped]
    own = [frame for frame in frames if any(_holds(plugin, frame.filename) for plugin in theirs)]
    own = own or [frame for frame in frames if SHIPPED in frame.filename]
    if not own:
        return describe(error)
    file, line, function, _ = own[-1]
    # A pickled function may have lost the name of its file.
    return f"{describe(error)} ({function if file.startswith('<') else Path(file).name}:{line})"


def _holds(plugin: Plugin, file: str) -> bool:
    if plugin.in_memory:
        ours = (str(Path(__file__).parents[1]) + os.sep, "<frozen ")
        return is_own(filed_as("", file)) and not file.startswith(ours) and SHIPPED not in file
    return plugin.origin in file
