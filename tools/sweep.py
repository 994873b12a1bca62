"""Computes every function and density with its gradient and Hessian in mpmath, far from the usual range too.

python tools/sweep.py > src/functions/tests/sweep.txt

A line is `name arguments = value gradient Hessian`, the last as its upper triangle by rows. An argument after `#` is
data, which is not differentiated. Where the value is not finite, or the point is on an edge, only the value is given.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations_with_replacement, product

import mpmath as mp
from scipy import stats

Function = Callable[..., mp.mpf]


def signed(sizes: Iterable[float]) -> list[float]:
    return [sign * size for size in sizes for sign in (1, -1)]


TINY = [1e-300, 1e-100, 1e-17, 1e-8]
HUGE = [1e8, 1e15, 1e100, 1e200, 1e300]
POSITIVE = [*TINY, 1e-3, 0.3, 1 - 2**-53, 1.0, 1 + 2**-52, 2.0, 7.5, 1e3, *HUGE]
REAL = [0.0, *signed([*TINY, 0.3, 1.0, 2.0, 20.5, 300.0, *HUGE])]
EXPONENTS = [0.0, *signed([*TINY, 0.3, 1.0, 2.0, 20.5, 40.0, 300.0, 700.0, 709.5, 730.0, 800.0])]
ANGLES = [*REAL, math.pi / 2, math.pi, -3 * math.pi / 2, 355.0, 1.5e6, 1.7e6, 1e22]
UNIT = [0.0, *signed([*TINY, 0.3, 0.9, 1 - 1e-8, 1 - 2**-53, 1.5])]
GAMMA = [*TINY, 1e-3, 0.3, 1.0, 1 + 1e-9, 1.4616321449683622, 2 - 1e-9, 2.0, 3.0, 7.5, 23.0, 100.5, 169.5]
GAMMA += [-1e-300, -1e-17, -1e-8, -0.5, -1 + 1e-9, -1 - 1e-12, -2.457, -7.25, -20 + 1e-9, -100.5, -160.3]
FAR_GAMMA = [*GAMMA, 1e3, *HUGE, -1000.25, -1e8 - 0.5, -1e15 + 0.125]
SIZES = [1e-300, 1e-8, 0.4, 1.0, 3.0, 150.0, 1e8, 1e15, 1e300]


def real(function: Function, arguments: Sequence[mp.mpf]) -> mp.mpf:
    value = function(*arguments)
    return mp.nan if mp.im(value) != 0 else mp.re(value)


def derivatives(function: Function, x: Sequence[mp.mpf], free: Sequence[int]) -> list[mp.mpf]:
    """By central differences, with steps so short that only the working precision limits them."""
    least = min(abs(size) for size in [*x, mp.mpf(1)] if size)
    steps = [min(abs(size) or least, 1) * mp.mpf(10) ** -35 for size in x]
    noise = abs(real(function, x)) * mp.mpf(10) ** (20 - mp.mp.dps)

    def at(*moves: tuple[int, int]) -> mp.mpf:
        moved = list(x)
        for place, sign in moves:
            moved[place] += sign * steps[place]
        return real(function, moved)

    def second(i: int, j: int) -> mp.mpf:
        difference = sum(a * b * at((i, a), (j, b)) for a in (1, -1) for b in (1, -1))
        return 0 if abs(difference) < noise else difference / (4 * steps[i] * steps[j])

    gradient = [(at((i, 1)) - at((i, -1))) / (2 * steps[i]) for i in free]
    return gradient + [second(i, j) for i, j in combinations_with_replacement(free, 2)]


def show(
    names: str, function: Function, points: Iterable[float | Sequence[float]], data: Sequence[int] = (), digits: int = 0
) -> None:
    """`digits` are extra ones, for a function that levels off so that its differences are tiny."""
    for point in points:
        arguments = [float(part) for part in (point if isinstance(point, Sequence) else [point])]
        decades = max(abs(math.log10(abs(part))) if part else 0 for part in arguments)
        with mp.workdps(130 + digits + int(4 * decades)):
            x = [mp.mpf(part) for part in arguments]
            results = [real(function, x)]
            if math.isfinite(results[0]):
                results += derivatives(function, x, [place for place in range(len(x)) if place not in data])
        if not all(mp.isfinite(result) for result in results):
            results = results[:1]
        given = [("#" if place in data else "") + repr(part) for place, part in enumerate(arguments)]
        for name in names.split():
            print(name, *given, "=", *(float(result) for result in results))


def lgamma(x: mp.mpf) -> mp.mpf:
    if x > 0:
        return mp.loggamma(x)
    return mp.inf if mp.isint(x) else mp.log(mp.pi / abs(mp.sinpi(x))) - mp.loggamma(1 - x)


def psi(x: mp.mpf, order: mp.mpf) -> mp.mpf:
    """mpmath would step from a negative x to the positive numbers one by one, so the whole part is reflected."""
    n = int(order)
    if x > -1:
        return mp.psi(n, x)
    return mp.psi(n, x - mp.floor(x)) + (-1) ** n * (mp.psi(n, 1 - x) - mp.psi(n, mp.ceil(x) - x))


def lbeta(a: mp.mpf, b: mp.mpf) -> mp.mpf:
    return lgamma(a) + lgamma(b) - lgamma(a + b)


def lchoose(n: mp.mpf, k: mp.mpf) -> mp.mpf:
    if n < 0 and mp.isint(k):
        return lgamma(k - n) - lgamma(-n) - lgamma(k + 1)
    return lgamma(n + 1) - lgamma(k + 1) - lgamma(n - k + 1)


def logistic(x: mp.mpf) -> mp.mpf:
    return 1 / (1 + mp.exp(-x))


def elementary() -> None:
    for name in "exp expm1 sinh cosh tanh sech".split():
        show(name, getattr(mp, name), EXPONENTS, digits=700)
    for name in "log log10 sqrt".split():
        show(name, getattr(mp, name), [*POSITIVE, 5e-324, 1.7e308, 0.0, -1e-300, -2.0])
    show("log2", lambda x: mp.log(x, 2), [*POSITIVE, 5e-324, 0.0, -2.0])
    show("log1p", mp.log1p, [*POSITIVE, *UNIT, -1.0])
    show("cbrt", lambda x: mp.sign(x) * mp.cbrt(abs(x)), REAL[1:])
    for name in "sin cos tan sec".split():
        show(name, getattr(mp, name), ANGLES)
    for name in "csc cot".split():
        show(name, getattr(mp, name), ANGLES[1:])
    for name in "atan asinh".split():
        show(name, getattr(mp, name), REAL)
    for name in "asin acos atanh".split():
        show(name, getattr(mp, name), [*UNIT, 1.0, -1.0])
    show("acosh", mp.acosh, [*POSITIVE[5:], 1 + 1e-8, -3.0, -1e15])
    show("abs", abs, REAL[1:])
    show("sign signum", mp.sign, REAL[1:])
    steps = signed([1e-300, 0.49999999999999994, 0.5, 2.5, 3.0, 2**52 - 0.5, 2**52 + 1, 1e300])
    show("floor", mp.floor, steps, data=[0])
    show("ceil", mp.ceil, steps, data=[0])
    show("round", lambda x: mp.sign(x) * mp.floor(abs(x) + 0.5), steps, data=[0])
    sides = [1e-300, -1e-17, 0.3, -2.0, 1e15, -1e200]
    show("hypot", mp.hypot, product(sides, [0.0, *sides]))
    show("atan2", mp.atan2, product(sides, [0.0, *sides]))
    show("pmin", min, product(sides[:3], sides[3:]))
    show("pmax", max, product(sides[3:], sides[:3]))
    show("pow", mp.power, product([1e-300, 1e-17, 0.3, 1.0, 2.0, 1e15, 1e200], [-40.0, -1.0, 1e-17, 0.5, 1.0, 1.5, 7.0]))
    show("pow", mp.power, [(1 + 1e-12, 1e12), (1 - 1e-9, -3e11), (2.0, 1000.5), (10.0, -300.0)])
    show("pow", mp.power, product([-1e15, -2.0, -1e-17], [-3.0, -2.0, 0.5, 2.0, 3.0, 13.0]), data=[1])


def special() -> None:
    tails = [0.0, *signed([*TINY, 0.3, 1.0, 3.0, 6.0, 15.0, 26.0, 30.0])]
    show("erf", mp.erf, tails, digits=400)
    show("erfc", mp.erfc, tails, digits=400)
    show("gamma", mp.gamma, [*GAMMA, 171.5, 172.0, -175.5, -190.5])
    show("factorial", mp.factorial, [0.0, *GAMMA, 170.0, 171.0])
    show("lgamma", lgamma, [*FAR_GAMMA, 0.0, -3.0])
    show("lfactorial", lambda x: lgamma(x + 1), [0.0, 9e-4, -2e-3, *FAR_GAMMA, -3.0])
    moderate = [x for x in FAR_GAMMA if 1e-101 < abs(x) < 1e101]
    show("digamma", lambda x: psi(x, 0), moderate)
    show("trigamma", lambda x: psi(x, 1), moderate)
    orders = list(product([1e-8, 0.3, 2.0, 45.0, 1e4, 1e15, -0.3, -7.25, -1e8 - 0.25], [0, 2, 3, 20, 100]))
    show("psigamma", psi, orders, data=[1])
    show("polygamma", lambda n, x: psi(x, n), [(n, x) for x, n in orders[::4]], data=[0])
    show("lbeta", lbeta, [*combinations_with_replacement(SIZES, 2), (1e15, 2.0), (30.0, 1e-8), (9.0, 11.0)])
    tops = [-1e15, -1000.5, -3.0, -1.0, -0.5, -1e-20, 0.0, 1e-20, 0.5, 5.0, 52.0, 1e8 + 0.5, 1e15, 1e300]
    show("lchoose", lchoose, product(tops, [0.0, 1.0, 2.0, 7.0, 1e6, 5e14]), data=[1])
    show("lchoose", lchoose, product([-7.3, -0.4, 0.6, 9.5, 1e12], [0.25, 3.0, 9.75, 1e9 + 0.25]))
    show("logistic sigmoid", logistic, EXPONENTS, digits=400)
    show("softplus", lambda x: mp.log1p(mp.exp(x)), EXPONENTS, digits=400)
    show("logit", lambda p: mp.log(p / (1 - p)), [*UNIT, 0.25, 0.5 + 1e-12])
    levels = [-700.0, -30.0, -1e-8, 0.7, 30.0, 800.0]
    close = [(1e15, 1e15 + 2), (-1e15, -1e15), (1e300, 1e300)]
    show("logaddexp", lambda x, y: mp.log(mp.exp(x) + mp.exp(y)), [*product(levels, levels), *close], digits=700)
    quantiles = [0.0, *signed([1e-300, 1e-8, 1.5, 3.9, 4.1, 9.0, 25.0, 37.0, 45.0])]
    show("pnorm", mp.ncdf, [(q, 0.0, 1.0) for q in quantiles] + [(1e15, 1e15 + 8, 2.0), (1e-40, 0.0, 1e-41)], digits=500)


def around(mean: float, spread: float) -> list[float]:
    return [mean, mean + spread, mean - 6 * spread, 0.8 * mean, 1.3 * mean, 1e-6 * mean, 1e4 * mean]


def counts(mean: float, spread: float, most: float = math.inf) -> list[float]:
    return sorted({float(round(x)) for x in [0, 1, 999, 1000, *around(mean, spread)] if 0 <= x <= most})


def log_t(x: mp.mpf, df: mp.mpf) -> mp.mpf:
    return -lbeta(df / 2, mp.mpf(0.5)) - mp.log(df) / 2 - (df + 1) / 2 * mp.log1p(x * x / df)


def log_gev(x: mp.mpf, location: mp.mpf, scale: mp.mpf, shape: mp.mpf) -> mp.mpf:
    z = (x - location) / scale
    if 1 + shape * z <= 0:
        return -mp.inf
    u = mp.log1p(shape * z) / shape if shape else z
    return -(1 + shape) * u - mp.exp(-u) - mp.log(scale)


def log_binomial(x: mp.mpf, n: mp.mpf, p: mp.mpf) -> mp.mpf:
    return lchoose(n, x) + x * mp.log(p) + (n - x) * mp.log1p(-p)


def log_negative_binomial(x: mp.mpf, size: mp.mpf, p: mp.mpf) -> mp.mpf:
    return lgamma(x + size) - lgamma(size) - lgamma(x + 1) + size * mp.log(p) + x * mp.log1p(-p)


def continuous() -> None:
    """Densities are given by their logarithms."""
    places = [(0.0, 1.0), (-3.0, 1e-8), (1e15, 4.0), (1e-40, 1e-41), (2.0, 1e60)]
    shifted = [(at + z * scale, at, scale) for at, scale in places for z in (0, 0.5, -3, 40, -1e6)]
    far = [(1e150, 0.0, 1.0), (-1e200, 1.0, 2.0), (1e300, 0.0, 1e-5), (1.0, 0.0, 1e-200), (1.0, 0.0, 1e300)]
    show("dnorm", lambda x, m, s: -(((x - m) / s) ** 2) / 2 - mp.log(s * mp.sqrt(2 * mp.pi)), shifted + far)
    show("dcauchy", lambda x, m, s: -mp.log1p(((x - m) / s) ** 2) - mp.log(mp.pi * s), shifted + far)
    show("dlogis", lambda x, m, s: -2 * mp.log(2 * mp.cosh((x - m) / s / 2)) - mp.log(s), shifted)
    show(
        "dlnorm",
        lambda x, m, s: -(((mp.log(x) - m) / s) ** 2) / 2 - mp.log(x * s * mp.sqrt(2 * mp.pi)),
        product([1e-300, 1e-8, 1.0, 3.0, 1e15, 1e300], [-600.0, 0.0, 1.1], [1e-8, 2.0]),
    )
    show("dexp", lambda x, rate: mp.log(rate) - rate * x, product([1e-300, 0.4, 1e15, 1e300], SIZES[::2]))
    show(
        "dweibull",
        lambda x, k, s: mp.log(k / s) + (k - 1) * mp.log(x / s) - (x / s) ** k,
        [*product([1e-300, 1e-8, 0.9, 3.0, 1e15], [1e-8, 0.4, 1.0, 150.0], [3.0, 1e12]), (1 - 1e-9, 1e9, 1.0)],
    )
    shapes = [1e-300, 1e-8, 0.4, 1.0, 3.0, 99.0, 101.0, 1e5, 1e10, 1e15, 1e40]
    show(
        "dgamma",
        lambda x, a, rate: a * mp.log(rate) + (a - 1) * mp.log(x) - rate * x - lgamma(a),
        [(x / rate, a, rate) for a in shapes for x in around(a, a**0.5) if x > 0 for rate in (1.0, 3e-7)],
    )
    pairs = product([1e-8, 0.4, 3.0, 101.0, 1e8, 1e15], [0.4, 99.0, 1e4, 1e15])
    show(
        "dbeta",
        lambda x, a, b: (a - 1) * mp.log(x) + (b - 1) * mp.log1p(-x) - lbeta(a, b),
        [
            (x, a, b)
            for a, b in pairs
            for x in [*around(a / (a + b), math.sqrt(a * b / (a + b + 1)) / (a + b))[:5], 1e-300, 1 - 2**-53]
            if 0 < x < 1
        ],
    )
    show("dt", log_t, [*product([0.0, 1e-8, -2.0, 50.0, 1e15], [*SIZES, 399.0, 401.0]), (-1e200, 0.4), (1e300, 7.0)])
    scaled = [(x, 4.0, m, s) for x, m, s in shifted]
    show("StudentT", lambda x, df, m, s: log_t((x - m) / s, df) - mp.log(s), scaled, data=[0])
    tilts = [0.0, *signed([1e-300, 1e-12, 1e-4, 0.3, 1.0, 20.0])]
    show("GEV", log_gev, product([-4.0, 1.0, 1.05, 40.0, 1e8], [1.0], [2.0], tilts), data=[0])


def discrete() -> None:
    means = [1e-300, 1e-8, 3.0, 150.0, 1e3, 1e5, 1e10, 1e15, 1e40]
    poisson = [(x, mean) for mean in means for x in counts(mean, mean**0.5)]
    show("dpois", lambda x, mean: x * mp.log(mean) - mean - lgamma(x + 1), poisson, data=[0])
    chances = [1e-300, 1e-12, 0.01, 0.5, 1 - 1e-9]
    trials = product([1.0, 12.0, 3e3, 1e8, 1e15], chances)
    binomial = [(x, n, p) for n, p in trials for x in sorted({*counts(n * p, math.sqrt(n * p * (1 - p)), n), n})]
    show("dbinom", log_binomial, binomial, data=[0, 1])
    show("Bernoulli", lambda x, p: log_binomial(x, mp.mpf(1), p), product([0.0, 1.0], chances), data=[0])
    sizes = [1e-8, 0.4, 150.0, 250.0, 1e8, 1e15]
    waits = [(r, p, r * (1 - p) / p) for r, p in product(sizes, [1e-9, 0.5, 1 - 1e-9])]
    failures = [(x, r, p) for r, p, mean in waits for x in counts(mean, math.sqrt(mean / p))]
    show("dnbinom", log_negative_binomial, failures, data=[0])
    spreads = [(r, mean, math.sqrt(mean + mean * mean / r)) for r, mean in product([*sizes, 1e40], [3.0, 1e4, 1e12])]
    show(
        "NegBinomial",
        lambda x, size, mean: log_negative_binomial(x, size, size / (size + mean)),
        [(x, r, mean) for r, mean, spread in spreads for x in counts(mean, spread)],
        data=[0],
    )


def beta_ratio(x: mp.mpf, a: mp.mpf, b: mp.mpf) -> mp.mpf:
    if x > a / (a + b):
        return 1 - beta_ratio(1 - x, b, a)
    return x**a * (1 - x) ** b / (a * mp.beta(a, b)) * mp.hyp2f1(a + b, 1, a + 1, x, maxterms=10**6)


def gamma_ratio(x: mp.mpf, a: mp.mpf) -> mp.mpf:
    return mp.exp(a * mp.log(x) - x - mp.loggamma(a + 1)) * mp.hyp1f1(1, a + 1, x, maxterms=10**6)


def student(t: mp.mpf, df: mp.mpf) -> mp.mpf:
    tail = beta_ratio(df / (df + t * t), df / 2, mp.mpf(0.5)) / 2
    return tail if t < 0 else 1 - tail


def inverse(function: Function, guess: Callable[..., float]) -> Function:
    def quantile(p: mp.mpf, *rest: mp.mpf) -> mp.mpf:
        start = mp.mpf(guess(float(p), *map(float, rest)))
        return start * mp.findroot(lambda u: mp.log(function(start * u, *rest) / p), (1, 1 + 1e-9))

    return quantile


def voigt(x: mp.mpf, sigma: mp.mpf, gamma: mp.mpf) -> mp.mpf:
    z = mp.mpc(x, gamma) / (sigma * mp.sqrt(2))
    return mp.re(mp.exp(-z * z) * mp.erfc(-1j * z)) / (sigma * mp.sqrt(2 * mp.pi))


def iterated() -> None:
    show("erfcx", lambda x: mp.exp(x * x) * mp.erfc(x), [-20.0, -1.0, 0.0, 1e-8, 1.99, 2.0, 7.5, 60.0, 1e8])
    show("lambertw", mp.lambertw, [-0.3678, -0.36, -0.26, -0.24, -1e-17, 0.0, 1e-8, 1.0, 20.5, 1e15, 1e100])
    show("sinc", mp.sinc, [0.0, 1e-8, -0.3, 1.49, 1.5, 20.5, -1e8])
    lines = product([0.0, -1.2, 5.0, 11.0, 13.0, 300.0], [0.7], [1e-12, 0.4, 6.5, 7.5, 100.0])
    show("voigt", voigt, lines)
    orders = list(product([1e-8, 0.3, 1.0, 7.5, 24.0, 26.0, 300.0], [0.0, 1.0, 2.0, 15.0]))
    show("besselJ", lambda x, n: mp.besselj(n, x), [*orders, (0.0, 0.0), (0.0, 2.0), (-2.0, 3.0)], data=[1])
    show("besselI", lambda x, n: mp.besseli(n, x), [*orders, (0.0, 1.0), (0.0, 2.0), (-2.0, 3.0)], data=[1])
    show("besselK", lambda x, n: mp.besselk(n, x), orders[::3], data=[1])


def distribution_functions() -> None:
    show("plnorm", lambda q, m, s: mp.ncdf((mp.log(q) - m) / s), product([1e-3, 2.0, 9.0], [0.3], [0.5]))
    show("pexp", lambda q, rate: -mp.expm1(-q * rate), product([1e-8, 0.1, 0.3, 2.0], [1.5]))
    show("pweibull", lambda q, k, s: -mp.expm1(-((q / s) ** k)), product([1e-8, 1.0, 3.0], [0.4, 2.5], [2.0]))
    show("pcauchy", lambda q, m, s: mp.atan2(s, m - q) / mp.pi, product([-1e15, -2.0, 1.0, 50.0], [1.0], [2.0]))
    shapes = [1e-8, 0.4, 1.0, 3.0, 9.5, 150.0, 1e5]
    points = [(x, a) for a in shapes for x in [1e-8, 1.4, 1.6, *(a + k * math.sqrt(a) for k in (-8, -1, 0, 3))] if x > 0]
    show("pgamma", lambda q, a, rate: gamma_ratio(q * rate, a), [(x / 2, a, 2.0) for x, a in points if a < 200 or x > 2])
    show("pchisq", lambda q, df: gamma_ratio(q / 2, df / 2), product([0.01, 3.2, 12.0], [1.0, 5.0]))
    pairs = [(0.01, 0.4), (1.0, 1.0), (2.5, 4.0), (200.0, 150.0), (0.5, 3e3), (2e4, 1e4)]
    shares = [(a, b, a / (a + b), math.sqrt(a * b / (a + b + 1)) / (a + b)) for a, b in pairs]
    points = [(mean + k * sd, a, b) for a, b, mean, sd in shares for k in (-9, -1, -0.1, 0.5, 3)]
    show("pbeta", beta_ratio, [point for point in points if 0 < point[0] < 1])
    show("pt", student, product([-60.0, -1.5, -0.3, 1e-8, 0.9, 2.0], [0.5, 1.0, 30.0, 1e3]))
    show("pf", lambda q, m, n: beta_ratio(m * q / (m * q + n), m / 2, n / 2), product([0.01, 4.0], [1.0, 7.0], [20.0]))
    show("ppois", lambda q, m: 1 - gamma_ratio(m, q + 1), product([0.0, 3.0, 40.0], [2.5, 35.0]), data=[0])
    show("pbinom", lambda q, n, p: beta_ratio(1 - p, n - q, q + 1), product([0.0, 3.0], [10.0, 90.0], [0.35]), data=[0, 1])
    show("pnbinom", lambda q, r, p: beta_ratio(p, r, q + 1), product([0.0, 7.0], [0.4, 30.0], [0.6]), data=[0])
    chances = [1e-100, 1e-12, 0.025, 0.45, 0.9, 1 - 1e-9]
    normal = inverse(mp.ncdf, stats.norm.ppf)
    show("qnorm", lambda p, m, s, *_: m + s * normal(p), product(chances, [1.0], [2.0], [1.0], [0.0]), data=[3, 4])
    for name, function, guess in [
        ("qt", student, stats.t.ppf),
        ("qchisq", lambda x, df: gamma_ratio(x / 2, df / 2), stats.chi2.ppf),
    ]:
        quantile = inverse(function, guess)
        points = product(chances[1:], [1.0, 4.5, 300.0], [1.0], [0.0])
        show(name, lambda p, df, *_, quantile=quantile: quantile(p, df), points, data=[2, 3])


def later_densities() -> None:
    def log_chi_square(x: mp.mpf, df: mp.mpf) -> mp.mpf:
        return (df / 2 - 1) * mp.log(x) - x / 2 - df / 2 * mp.log(2) - lgamma(df / 2)

    show("dchisq", log_chi_square, product([1e-8, 3.0, 500.0], [1.0, 400.0]))
    show("dunif", lambda x, low, high: -mp.log(high - low), [(0.3, -1.0, 4.0)])
    show("Laplace", lambda x, m, s: -abs(x - m) / s - mp.log(2 * s), product([-1e8, 3.0], [1.0], [2.0]), data=[0])


elementary()
special()
continuous()
discrete()
iterated()
distribution_functions()
later_densities()
