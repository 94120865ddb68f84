from right_answers import asked

from irmlab import Estimate, Formula, hookimpl


def compute(problem):
    return Estimate([value * 1.1 for value in asked(problem)], [1.0] * len(problem.sizes))


@hookimpl
def irmlab_formulas():
    return [Formula("huge-error", "miss_rate", compute)]
