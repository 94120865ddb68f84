"""Two ways to read a file that fit as well, and give different counts, are an error."""

from collections.abc import Callable, Sequence

from irmlab import Counts, InputError
from irmlab_plugins.readers.columns import quoted
from irmlab_plugins.readers.text.fields import SPACE, TAB
from irmlab_plugins.readers.text.remarks import Undecided

Trial = tuple[Counts, object]
"""What one way gives; and what another must give too, to agree with it."""


def contest(favoured: Sequence[str], overruled: Sequence[str], trial: Callable[[str], Trial]) -> list[str]:
    """The warnings that go with the first of the ways, each of which is a delimiter or a format's name."""
    if len(favoured) == 1 and not overruled:
        return []
    trials: dict[str, Trial] = {}
    errors: dict[str, InputError] = {}
    for way in (*favoured, *overruled):
        try:
            trials[way] = trial(way)
        except InputError as error:  # it stays in the contest, since the fault may be one bad row
            errors[way] = error

    def shown(way: str) -> str:
        return f"With {_option_for(way)}: {errors.get(way) or _first_items(trials[way][0])}"

    best, *rivals = favoured
    if best in errors and not any(way in trials or isinstance(errors[way], Undecided) for way in rivals):
        raise errors[best]
    if errors.keys() & favoured or any(trials[way][1] != trials[best][1] for way in rivals):
        raise Undecided(
            f"it can be read in {len(favoured)} ways; choose one. {'. '.join(map(shown, favoured))}"
        )
    others = [way for way in overruled if way in trials and trials[way][1] != trials[best][1]]
    return [
        f"read with {_option_for(best)}, though it splits another way too. {shown(way)}" for way in others
    ]


def _option_for(way: str) -> str:
    if len(way) > 1:
        return f"--file-format {way}"
    return "--delimiter " + {TAB: "tab", SPACE: "space"}.get(way, f'"{way}"')


def _first_items(counts: Counts) -> str:
    weights, names = counts.weights, counts.names
    items = [
        f"{quoted(str(names[k])) if names is not None else k + 1} has weight {float(weights[k]):.15g}"
        for k in range(min(len(weights), 2))
    ]
    return f"{len(weights):,} items, of which {' and '.join(items)}"
