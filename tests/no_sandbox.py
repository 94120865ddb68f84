"""A stand-in for a sandbox, for tests of what a sweep, a check or a search concludes.

The sandbox's own worker runs in the test's process, whose kernels are loaded already. Nothing is timed,
weighed or killed, and imports are not tracked: a test of those needs real sandboxes.
"""

import pickle
import threading
from types import SimpleNamespace

import pytest

from irmlab.isolation.sandbox import Sandbox
from irmlab.isolation.worker import Worker
from irmlab.model.outcome import Outcome

_ONE_AT_A_TIME = threading.Lock()


class NoSandbox(Sandbox):
    def __init__(self, origin, memory):
        self.origin, self.alive, self._held, self._imports = origin, True, set(), frozenset()
        self._sent = []
        self._worker = Worker(SimpleNamespace(send=self._sent.append))

    def _answers(self, request, plugins, limits):
        self._sent.clear()
        with _ONE_AT_A_TIME, pytest.MonkeyPatch.context() as patch:
            patch.setenv("IRMLAB_SANDBOX", "1")
            patch.setattr(self._worker._plugins.imports, "watch", lambda: None)
            self._worker.handle(request)
        answers = [each for each in self._sent if isinstance(each, tuple | bytes)]
        return [Outcome(*each) if isinstance(each, tuple) else pickle.loads(each) for each in answers]

    def resident(self):
        return 0

    def has_died(self):
        return False

    def kill(self):
        self.alive = False
