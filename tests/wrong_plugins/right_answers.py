"""A plain, right miss rate, for the wrong plugins beside this file to spoil."""

from collections import defaultdict


def miss_rates(problem):
    """By size, from 0 to m."""
    p = problem.popularity.probabilities.tolist()
    chances, rates = {frozenset(range(len(p))): 1.0}, []
    for _ in range(len(p) + 1):
        rates.append(sum(chance * sum(p[i] for i in unseen) for unseen, chance in chances.items()))
        following = defaultdict(float)
        for unseen, chance in chances.items():
            mass = sum(p[i] for i in unseen)
            for i in unseen:
                following[unseen - {i}] += chance * p[i] / mass
        chances = following
    return rates


def asked(problem):
    rates = miss_rates(problem)
    return [rates[size] for size in problem.sizes]
