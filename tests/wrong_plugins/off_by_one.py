from right_answers import miss_rates

from irmlab import Formula, hookimpl


def compute(problem):
    return [miss_rates(problem)[size + 1] for size in problem.sizes]


@hookimpl
def irmlab_formulas():
    return [Formula("off-by-one", "miss_rate", compute)]
