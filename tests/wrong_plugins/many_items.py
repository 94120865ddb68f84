from right_answers import asked

from irmlab import Formula, hookimpl


def compute(problem):
    return [value * (1.5 if problem.popularity.m > 9 else 1) for value in asked(problem)]


@hookimpl
def irmlab_formulas():
    return [Formula("many-items", "miss_rate", compute)]
