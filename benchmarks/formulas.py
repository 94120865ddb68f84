"""dp and flajolet-integral, against plain versions of the same mathematics."""

import numpy as np
from numpy.typing import NDArray

import irmlab
from measuring import announce_machine, best_of, report, zipf


def plain_recurrence(p: list[float]) -> list[float]:
    m = len(p)
    integral, rates = [1.0] * 2**m, [0.0] * m
    for subset in range(1, 2**m - 1):
        inflow = outside = 0.0
        for i in range(m):
            if subset >> i & 1:
                inflow += p[i] * integral[subset ^ (1 << i)]
            else:
                outside += p[i]
        integral[subset] = inflow / outside
        rates[subset.bit_count()] += inflow * outside
    return rates[1:]


def plain_integral(p: NDArray[np.float64]) -> NDArray[np.float64]:
    """The trapezoid rule in log t at all nodes at once, with the widest step that gives ten digits."""
    m, step = len(p), 1 / np.sqrt(len(p))
    t = np.exp(np.arange(-22, np.log(35 / p.min()), step))
    plain, marked = np.zeros((2, m + 1, len(t)))
    plain[0] = 1
    for k, p_i in enumerate(p, start=1):
        b, a = np.exp(-p_i * t), -np.expm1(-p_i * t)
        marked[1 : k + 1] = marked[1 : k + 1] * b + marked[:k] * a + plain[1 : k + 1] * (p_i**2 * b)
        marked[0] = marked[0] * b + plain[0] * (p_i**2 * b)
        plain[1 : k + 1] = plain[1 : k + 1] * b + plain[:k] * a
        plain[0] *= b
    return np.cumsum((marked @ t * step)[::-1])[::-1][1:m]


def whole_curve(m: int, formula: str) -> tuple[float, NDArray[np.float64]]:
    weights = zipf(m)

    def curve() -> NDArray[np.float64]:
        return irmlab.miss_rate(weights, range(1, m), formula=formula)

    return best_of(curve), curve()


def main() -> None:
    announce_machine()
    p = (zipf(18) / zipf(18).sum()).tolist()
    ours, values = whole_curve(18, "dp")
    np.testing.assert_allclose(values, plain_recurrence(p), rtol=1e-10)
    plain = best_of(lambda: plain_recurrence(p), 2)
    report("dp at m = 18, times plain Python", plain / ours, f"{ours:.4f} s, {plain:.2f} s", at_least=100)

    q = zipf(1000) / zipf(1000).sum()
    ours, values = whole_curve(1000, "flajolet-integral")
    np.testing.assert_allclose(values, plain_integral(q), rtol=1e-9)
    plain = best_of(lambda: plain_integral(q), 1)
    detail = f"{ours:.4f} s, {plain:.2f} s"
    report("flajolet-integral at m = 1,000, times plain NumPy", plain / ours, detail, at_least=20)
    larger, _ = whole_curve(10_000, "flajolet-integral")
    report("flajolet-integral at m = 10,000 over m = 1,000", larger / ours, f"{larger:.2f} s", at_most=150)


if __name__ == "__main__":
    main()
