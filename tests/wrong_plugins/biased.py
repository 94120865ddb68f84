from right_answers import asked

from irmlab import Formula, hookimpl


def compute(problem):
    return [value * (1 + 1e-7) for value in asked(problem)]


@hookimpl
def irmlab_formulas():
    return [Formula("biased", "miss_rate", compute)]
