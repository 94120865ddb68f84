"""The laws that a quantity declares, each tried on a formula's curves."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from irmlab.checking.cases import reordered
from irmlab.diagnosis.trials import Candidate
from irmlab.model.formula import Formula
from irmlab.model.numbers import number_text, to_float
from irmlab.model.quantity import Quantity


class Point(NamedTuple):
    value: float
    margin: float


Curves = Mapping[Candidate, Mapping[int, Point]]


class Breach(NamedTuple):
    candidate: Candidate
    size: int
    got: float
    expected: str


@dataclass(frozen=True)
class Evidence:
    quantity: Quantity
    curves: Curves
    """The simplest first."""
    repeated: Curves
    """Some of the same again, with the same seeds."""

    def points(self) -> Iterator[tuple[Candidate, int, Point]]:
        return ((each, size, point) for each, curve in self.curves.items() for size, point in curve.items())


def _differ(a: Point, b: Point) -> bool:
    return abs(a.value - b.value) > a.margin + b.margin


def in_range(evidence: Evidence) -> Iterator[Breach]:
    assert evidence.quantity.bounds
    for candidate, size, (value, margin) in evidence.points():
        least, greatest = evidence.quantity.bounds(len(candidate.weights), size)
        if not least - margin <= value <= greatest + margin:
            yield Breach(candidate, size, value, f"from {least:g} to {greatest:g}")


def monotone(evidence: Evidence) -> Iterator[Breach]:
    rising = evidence.quantity.monotone == "increasing"
    for candidate, size, point in evidence.points():
        before = evidence.curves[candidate].get(size - 1)
        if before and _differ(point, before) and (point.value > before.value) != rising:
            side = "least" if rising else "most"
            yield Breach(
                candidate, size, point.value, f"at {side} {before.value!r}, its value at size {size - 1}"
            )


def unchanged_by_order(evidence: Evidence) -> Iterator[Breach]:
    for candidate, size, point in evidence.points():
        for weights in reordered(candidate.weights):
            other = evidence.curves.get(Candidate(weights, candidate.sizes), {}).get(size)
            if other and _differ(point, other):
                order = ",".join(map(str, weights))
                yield Breach(
                    candidate, size, point.value, f"{other.value!r}, its value for the weights {order}"
                )


def uniform_value(evidence: Evidence) -> Iterator[Breach]:
    assert evidence.quantity.uniform
    for candidate, size, point in evidence.points():
        if len(set(candidate.weights)) == 1:
            expected = evidence.quantity.uniform(len(candidate.weights), size)
            if _differ(point, Point(to_float(expected), 0.0)):
                yield Breach(candidate, size, point.value, number_text(expected))


def unchanged_by_other_sizes(evidence: Evidence) -> Iterator[Breach]:
    for candidate, size, point in evidence.points():
        other = evidence.curves.get(Candidate(candidate.weights), {}).get(size)
        if candidate.sizes and other and _differ(point, other):
            yield Breach(
                candidate, size, point.value, f"{other.value!r}, its value when every size is asked for"
            )


def repeatable(evidence: Evidence) -> Iterator[Breach]:
    for candidate, size, point in evidence.points():
        other = evidence.repeated.get(candidate, {}).get(size)
        if other and other.value != point.value:
            expected = f"{other.value!r}, its value another time; draw random numbers from problem.rng"
            yield Breach(candidate, size, point.value, expected)


def laws_for(formula: Formula, quantity: Quantity) -> dict[str, Callable[[Evidence], Iterator[Breach]]]:
    """An approximation need not give the uniform value; every other law binds every kind."""
    laws = [
        ("in range", in_range, quantity.bounds),
        (f"monotone in size ({quantity.monotone})", monotone, quantity.monotone),
        ("unchanged by reordering the items", unchanged_by_order, quantity.symmetric),
        ("the uniform value", uniform_value, quantity.uniform and formula.kind != "approximation"),
        ("unchanged by which other sizes are asked for", unchanged_by_other_sizes, True),
        ("same seed, same answer", repeatable, True),
    ]
    return {name: law for name, law, binds in laws if binds}
