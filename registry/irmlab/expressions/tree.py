"""What an expression is made of, and the sizes that it has a meaning for."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from irmlab.errors import Declined
from irmlab.expressions.arithmetic import Number, apply
from irmlab.model.axis import SIZE, Axis, Point
from irmlab.model.columns import column_of
from irmlab.model.domain import Domain, domain_of, needs_popularity
from irmlab.model.formula import Formula
from irmlab.model.numbers import number_text, to_float
from irmlab.model.popularity import Popularity
from irmlab.model.quantity import Quantity
from irmlab.model.weights import require_listable
from irmlab.settings import resolve_parameters

Pairs = tuple[tuple[str, Any], ...]


class Variable(NamedTuple):
    name: str


class Word(NamedTuple):
    """A parameter's value that is no number."""

    value: str | bool | None


class Operation(NamedTuple):
    name: str
    operands: tuple["Node", ...]


class Request(NamedTuple):
    """A term with its keywords worked out. Terms that make the same request share one evaluation."""

    quantity: Quantity
    formula: str
    """Empty for the default."""
    parameters: Pairs
    """Only those that were given."""
    columns: Pairs
    """Each has one value for all the items."""

    def items_of(self, popularity: Popularity) -> Popularity:
        if not self.columns:
            return popularity
        require_listable(popularity._given)
        numbers = {name: column_of([to_float(value)], None) for name, value in self.columns}
        columns = {name: np.repeat(number, popularity._given) for name, number in numbers.items()}
        return Popularity(popularity, columns=columns)

    def domain(self, items: Popularity | int) -> Domain:
        return domain_of(self.quantity, items, resolve_parameters(self.quantity, dict(self.parameters)))


@dataclass(frozen=True, eq=False)
class Term:
    """A quantity at a point. Neither the point nor a keyword holds another quantity."""

    quantity: Quantity
    point: "Node"
    formula: Formula | None = None
    parameters: tuple[tuple[str, "Node | Word"], ...] = ()
    columns: tuple[tuple[str, "Node"], ...] = ()

    def request(self, m: int, size: Point) -> Request:
        def values(keywords: Pairs) -> Pairs:
            return tuple(
                (name, x.value if isinstance(x, Word) else value_of(x, m, size).value) for name, x in keywords
            )

        formula = self.formula.name if self.formula else ""
        return Request(self.quantity, formula, values(self.parameters), values(self.columns))

    def point_at(self, m: int, size: Point) -> Point:
        point, axis = value_of(self.point, m, size).value, self.quantity.axis
        if point < 0 or (axis.whole and point != int(point)):
            raise Declined(f"{self.quantity.name} has no {axis.name} {number_text(point):.40}")
        return int(point) if axis.whole else float(point)


Node = Number | Variable | Operation | Term
M, THE_SIZE = Variable("m"), Variable("size")
_IN_ITEMS = Quantity("size", last_size=lambda m: max(m - 1, 1))
_ONE_POINT = Quantity("size", last_size=lambda m: 1)


def value_of(node: Node, m: int, size: Point, terms: Mapping[Term, Number] | None = None) -> Number:
    if isinstance(node, Operation):
        return apply(node.name, *(value_of(each, m, size, terms) for each in node.operands))
    if isinstance(node, Variable):
        return Number(Fraction(m if node == M else size if isinstance(size, int) else repr(size)))
    return (terms or {})[node] if isinstance(node, Term) else node


def nodes_in(*nodes: Node | Word) -> Iterator[Node | Word]:
    for node in nodes:
        yield node
        if isinstance(node, Operation):
            yield from nodes_in(*node.operands)
        elif isinstance(node, Term):
            yield from nodes_in(node.point, *(x for _, x in (*node.parameters, *node.columns)))


@dataclass(frozen=True)
class Expression:
    text: str
    sides: tuple[Node, ...]
    """Two for a comparison, and otherwise one."""
    comparison: str = ""

    @cached_property
    def terms(self) -> list[Term]:
        return [node for node in nodes_in(*self.sides) if isinstance(node, Term)]

    @cached_property
    def quantities(self) -> list[Quantity]:
        return list({term.quantity.name: term.quantity for term in self.terms}.values())

    @cached_property
    def columns(self) -> dict[str, Quantity]:
        """Those that a popularity must bring, each with a quantity that reads it."""
        return {
            name: term.quantity
            for term in self.terms
            for name in term.quantity.columns
            if name not in dict(term.columns)
        }

    @cached_property
    def has_size(self) -> bool:
        return THE_SIZE in nodes_in(*self.sides)

    @cached_property
    def is_rational(self) -> bool:
        """Whether it is a rational function of its terms."""
        operations = (node for node in nodes_in(*self.sides) if isinstance(node, Operation))
        return all(each.name in ("+", "-", "*", "/", "**") for each in operations)

    @cached_property
    def _ruler(self) -> Term:
        """The term whose axis ``size`` runs along: one at ``size`` itself, in items if there is a choice."""
        plain = [
            x for x in self.terms if x.point == THE_SIZE and sum(y == THE_SIZE for y in nodes_in(x)) == 1
        ]
        fallback = Term(_IN_ITEMS if self.has_size else _ONE_POINT, THE_SIZE)
        return min(plain, key=lambda term: term.quantity.axis is not SIZE, default=fallback)

    @property
    def axis(self) -> Axis:
        return self._ruler.quantity.axis

    def domain(self, m: int, popularity: Callable[[], Popularity]) -> Domain:
        """Where ``size`` runs. Raises `InputError` for a popularity that it has no meaning for."""
        request = self._ruler.request(m, 1)
        return request.domain(request.items_of(popularity()) if needs_popularity(request.quantity) else m)
