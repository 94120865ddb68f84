from right_answers import asked

from irmlab import Formula, hookimpl


def compute(problem):
    if problem.popularity.m > 2:
        raise KeyError("no such item")
    return asked(problem)


@hookimpl
def irmlab_formulas():
    return [Formula("raises", "miss_rate", compute)]
