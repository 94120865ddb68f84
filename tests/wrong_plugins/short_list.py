from right_answers import asked

from irmlab import Formula, hookimpl


def compute(problem):
    return asked(problem)[:-1]


@hookimpl
def irmlab_formulas():
    return [Formula("short-list", "miss_rate", compute)]
