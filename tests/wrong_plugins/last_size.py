from right_answers import asked

from irmlab import Formula, hookimpl


def compute(problem):
    values = asked(problem)
    if problem.sizes[-1] == problem.popularity.m - 1:
        values[-1] *= 1.01
    return values


@hookimpl
def irmlab_formulas():
    return [Formula("last-size", "miss_rate", compute)]
