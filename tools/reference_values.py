"""Computes the true values and derivatives of the primitives with mpmath.

python tools/reference_values.py > src/functions/tests/primitives.txt
"""

from collections.abc import Callable, Sequence

import mpmath as mp

# The tails need many digits, because mpmath differentiates by finite differences.
mp.mp.dps = 400

REAL = [-30.5, -3.7, -0.6, 1e-9, 0.3, 1.2, 7.9, 41.25]
POSITIVE = [1e-30, 0.02, 0.7, 1.001, 1.9, 6.3, 250.5, 1e15]
UNIT = [-0.999999, -0.4, 1e-9, 0.3, 0.95]
GAMMA = [-7.25, -0.5, -1e-5, 1e-8, 0.3, 1.001, 1.7, 2.001, 7.4, 7.6, 33.5]
TAILS = [-1e6, -300.0, -37.0, -9.5, -4.1, -3.9, -1.3, 1e-9, 0.8, 5.5, 20.0]
PAIRS = [(0.7, 2.5), (3.0, -1.25), (-4.5, 0.8), (-1e-3, -2e-3)]


def show(name: str, function: Callable[..., mp.mpf], points: Sequence[float | tuple[float, float]]) -> None:
    for point in points:
        arguments = point if isinstance(point, tuple) else (point,)
        orders = [(0,), (1,), (2,)] if len(arguments) == 1 else [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
        values = [mp.diff(function, arguments, order) for order in orders]
        print(name, *arguments, "=", *(float(mp.chop(value, 1e-300)) for value in values))


def inverse_mills(x: mp.mpf) -> mp.mpf:
    return mp.npdf(x) / mp.ncdf(x)


def log1p_ratio(x: mp.mpf, order: mp.mpf) -> mp.mpf:
    k = int(mp.nint(order))
    return (-1) ** k * mp.factorial(k) / (k + 1) * mp.hyp2f1(k + 1, k + 1, k + 2, -x)


for name in "exp expm1 sin cos tan atan sinh cosh tanh sech asinh sign floor ceil".split():
    show(name, getattr(mp, name), REAL)
for name in "log log10 sqrt".split():
    show(name, getattr(mp, name), POSITIVE)
for name in "asin acos atanh log1p".split():
    show(name, getattr(mp, name), UNIT)
for name in "erf erfc".split():
    show(name, getattr(mp, name), [-5.5, -0.9, 1e-9, 0.4, 1.1, 3.3, 25.1])
show("log2", lambda x: mp.log(x, 2), POSITIVE)
show("cbrt", lambda x: mp.sign(x) * mp.cbrt(abs(x)), REAL)
show("abs", abs, REAL)
show("signum", mp.sign, REAL)
show("round", mp.nint, REAL[1:])
show("acosh", mp.acosh, [1.000001, 1.5, 40.0])
show("logistic", lambda x: 1 / (1 + mp.exp(-x)), [*REAL, -600.0, 600.0])
show("softplus", lambda x: mp.log1p(mp.exp(x)), [*REAL, -600.0, 600.0])
show("logit", lambda p: mp.log(p / (1 - p)), [1e-20, 0.2, 0.5000001, 0.9, 0.999999])
show("log1p_gap", lambda x: x - mp.log1p(x), [-0.9, -0.29, 1e-9, 0.29, 0.31, 40.0])
show("log1p_square", lambda x: mp.log1p(x * x), REAL)
show("non_negative", lambda x: x, [0.5])
show("pnorm_standard", mp.ncdf, TAILS[2:])
show("log_pnorm", lambda x: mp.log(mp.ncdf(x)), TAILS)
show("inverse_mills", inverse_mills, TAILS[3:])
show("mills_excess", lambda x: x + inverse_mills(x), TAILS[3:])
show("pow", mp.power, [(0.7, 2.5), (3.0, -1.25), (1.001, 5000.0), (1e-20, 0.5), (5.0, 2.0)])
show("hypot", mp.hypot, PAIRS)
show("atan2", mp.atan2, [*PAIRS, (1.0, 0.0)])
show("pmin", min, PAIRS)
show("pmax", max, PAIRS)
show("remainder", lambda x, y: x - y * int(x / y), PAIRS)
show("logaddexp", lambda x, y: mp.log(mp.exp(x) + mp.exp(y)), [*PAIRS, (1000.0, 990.0), (2.0, 2.0)])
mp.mp.dps = 40
show("gamma", mp.gamma, GAMMA)
show("lgamma", lambda x: mp.log(abs(mp.gamma(x))), [*GAMMA, 1e12])
show("log_of_gamma", lambda x: mp.log(mp.gamma(x)), [-1.5, 0.3, 33.5])
show("log1p_ratio", log1p_ratio, [(x, 0.0) for x in [-0.99, -0.26, -0.24, -1e-7, 0.0, 1e-3, 0.24, 0.26, 50.0]])
show("digamma", mp.digamma, [*GAMMA, 1e12])
show("trigamma", lambda x: mp.psi(1, x), [*GAMMA, 1e12])
show("psigamma", lambda x, n: mp.psi(int(mp.nint(n)), x), [(-2.3, 2.0), (0.4, 3.0), (12.5, 7.0), (30.0, 40.0)])
show("lbeta", lambda a, b: mp.log(mp.beta(a, b)), [(0.3, 2.5), (1.0, 7.0), (30.0, 0.5), (400.0, 250.0)])
