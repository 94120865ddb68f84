from right_answers import asked

from irmlab import Formula, hookimpl


def compute(problem):
    return [*asked(problem)[:-1], float("nan")]


@hookimpl
def irmlab_formulas():
    return [Formula("not-a-number", "miss_rate", compute)]
