from right_answers import asked

from irmlab import Formula, hookimpl


def compute(problem):
    return [1 - value for value in asked(problem)]


@hookimpl
def irmlab_formulas():
    return [Formula("hit-rate", "miss_rate", compute)]
