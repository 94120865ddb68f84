"""Two ways to split a file that fit as well, and give different counts, are an error."""

from collections.abc import Callable

from irmlab import Counts, InputError
from irmlab_plugins.readers.columns import quoted
from irmlab_plugins.readers.text.delimiters import Candidates, Dialect
from irmlab_plugins.readers.text.fields import SPACE, TAB
from irmlab_plugins.readers.text.remarks import Undecided

Trial = tuple[Counts, object]
"""What one way gives; and what another must give too, to agree with it."""


def contest(candidates: Candidates, trial: Callable[[Dialect], Trial]) -> list[str]:
    """The warnings that go with the first of those favoured."""
    (best, *rivals), trials, errors = candidates.favoured, {}, {}
    if not rivals and not candidates.overruled:
        return []
    for each in (best, *rivals, *candidates.overruled):
        try:
            trials[each] = trial(each)
        except InputError as error:  # it stays in the contest, since the fault may be one bad row
            errors[each] = error

    def shown(each: Dialect) -> str:
        return f"With {_option_for(each)}: {errors.get(each) or _first_items(trials[each][0])}"

    if best in errors and not any(x in trials or isinstance(errors[x], Undecided) for x in rivals):
        raise errors[best]
    if errors.keys() & {best, *rivals} or any(trials[each][1] != trials[best][1] for each in rivals):
        ways = ". ".join(map(shown, candidates.favoured))
        raise Undecided(f"it can be read in {1 + len(rivals)} ways; choose one. {ways}")
    others = [each for each in trials if trials[each][1] != trials[best][1]]
    return [f"read with {_option_for(best)}, though it splits another way too. {shown(x)}" for x in others]


def _option_for(dialect: Dialect) -> str:
    """A format's name may stand in the delimiter's place."""
    mark = dialect.delimiter
    spelt = {TAB: "tab", SPACE: "space"}.get(mark, f'"{mark}"')
    return f"--file-format {mark}" if len(mark) > 1 else f"--delimiter {spelt}"


def _first_items(counts: Counts) -> str:
    weights, names = counts.weights, counts.names
    items = [
        f"{quoted(str(names[k])) if names is not None else k + 1} has weight {float(weights[k]):.15g}"
        for k in range(min(len(weights), 2))
    ]
    return f"{len(weights):,} items, of which {' and '.join(items)}"
