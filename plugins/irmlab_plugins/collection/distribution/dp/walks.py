"""A chain's distribution after n draws, in floats: draw by draw, or if small by squaring its matrix."""

import math
import sys
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from irmlab import Declined
from irmlab_plugins.collection.distribution.dp.chain import Chain
from irmlab_plugins.numerics.arrays import Floats

SQUARED_UP_TO = 256
MOST_STEPS = 200_000
TOO_MANY_STEPS = f"it takes more than {MOST_STEPS:,} draws one at a time"
_EPSILON = sys.float_info.epsilon


class Walk(ABC):
    """The expectation of ``reward``, a number for each state that no move lowers, after n draws."""

    def __init__(self, chain: Chain, reward: Callable[[int], float]) -> None:
        edges = [(state, *move) for state, moves in enumerate(chain.moves) for move in moves]
        self.sources, self.targets, self.chances = map(np.array, zip(*edges, strict=True))
        self.leave = np.bincount(self.sources, self.chances, len(chain.stay))
        self.stay = np.where(self.leave < 0.5, 1 - self.leave, chain.stay)
        self.reward = np.array([float(reward(complete)) for complete in chain.complete])
        self.start = np.eye(1, len(self.stay))[0]
        self.along_a_path = chain.depth[-1] * (4 + int(np.bincount(self.targets).max())) + 8

    @abstractmethod
    def at(self, n: int) -> float: ...

    @abstractmethod
    def first(self, level: float) -> int:
        """The fewest draws at which the expectation reaches the level."""

    @abstractmethod
    def rounding(self, n: int) -> float:
        """Relative, for all the terms are positive."""


class Steps(Walk):
    def __init__(self, chain: Chain, reward: Callable[[int], float]) -> None:
        super().__init__(chain, reward)
        self._distribution, self._history = self.start, [0.0]

    def _step(self) -> None:
        if len(self._history) > MOST_STEPS:
            raise Declined(TOO_MANY_STEPS)
        moved = np.bincount(self.targets, self.chances * self._distribution[self.sources], len(self.stay))
        self._distribution = self._distribution * self.stay + moved
        self._distribution[self._distribution < 1e-280] = 0.0  # subnormal numbers are slow
        self._history.append(float((self._distribution * self.reward).sum()))

    def at(self, n: int) -> float:
        while len(self._history) <= n:
            self._step()
        return self._history[n]

    def first(self, level: float) -> int:
        while self._history[-1] < level:
            self._step()
        return bisect_left(self._history, level)

    def rounding(self, n: int) -> float:
        return _EPSILON * (2 * n + self.along_a_path)


class Squares(Walk):
    def __init__(self, chain: Chain, reward: Callable[[int], float]) -> None:
        super().__init__(chain, reward)
        matrix = np.diag(self.stay)
        matrix[self.sources, self.targets] = self.chances
        with np.errstate(divide="ignore", invalid="ignore"):
            self._log_stay = np.where(self.leave < 0.5, np.log1p(-self.leave), np.log(self.stay))
        self._powers = [matrix]

    def _power(self, k: int) -> Floats:
        """The matrix of 2^k draws. Its diagonal is set afresh, or one rounding would grow 2^k-fold."""
        if k > 1020:
            raise Declined("the result is too large for a double")
        while len(self._powers) <= k:
            square = self._powers[-1] @ self._powers[-1]
            np.fill_diagonal(square, np.exp(np.maximum(self._log_stay * 2.0 ** len(self._powers), -800)))
            self._powers.append(square)
        return self._powers[k]

    def at(self, n: int) -> float:
        distribution = self.start
        for k in range(n.bit_length()):
            distribution = distribution @ self._power(k) if n >> k & 1 else distribution
        return float(distribution @ self.reward)

    def first(self, level: float) -> int:
        top = 0
        while self._power(top)[0] @ self.reward < level:
            top += 1
        distribution, short = self.start, 0
        for k in reversed(range(top)):
            later = distribution @ self._power(k)
            if later @ self.reward < level:
                distribution, short = later, short + (1 << k)
        return short + 1

    def rounding(self, n: int) -> float:
        return _EPSILON * (self.along_a_path + 4 * math.log2(n + 1))


def walk(chain: Chain, reward: Callable[[int], float]) -> Walk:
    return (Squares if len(chain.stay) <= SQUARED_UP_TO else Steps)(chain, reward)
