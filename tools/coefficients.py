"""Derives the polynomials of the SIMD kernels: python tools/coefficients.py > src/functions/lanes/coefficients.rs
and then cargo fmt.

Each interpolates its function at Chebyshev points, which comes within a small factor of the best polynomial.
"""

from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 80
Function = Callable[[mp.mpf], mp.mpf]


def show(name: str, meaning: str, function: Function, low: float, high: float, terms: int) -> None:
    coefficients, error = mp.chebyfit(function, [low, high], terms, error=True)
    print(f"\n/// {meaning}, to {float(error):.0e}.")
    print(f"pub const {name}: [f64; {terms}] = {[float(c) for c in reversed(coefficients)]};")


def nudged(function: Function) -> Function:
    """Steps off a removable singularity at 0."""
    return lambda x: function(x if abs(x) > 1e-25 else mp.mpf("1e-25"))


def of_square(function: Function) -> Function:
    return nudged(lambda square: function(mp.sqrt(square)))


def scaled_erfc(u: mp.mpf) -> mp.mpf:
    if u == 1:
        return 1 / mp.sqrt(mp.pi)
    x = 4 * (1 + u) / (1 - u)
    return (x + 4) * mp.exp(x * x) * mp.erfc(x)


def exp_remainder(r: mp.mpf) -> mp.mpf:
    return (mp.expm1(r) - r) / r**2


def stirling(w: mp.mpf) -> mp.mpf:
    return (mp.loggamma(1 / w) - (1 / w - 0.5) * mp.log(1 / w) + 1 / w - mp.log(2 * mp.pi) / 2) / w


print("//! Polynomials, from the constant term up. `tools/coefficients.py` writes this file.")
show("EXP", "(eʳ − 1 − r)/r² for |r| ≤ log(2)/2", nudged(exp_remainder), -0.3466, 0.3466, 10)
show(
    "LOG",
    "(2 atanh s − 2s)/s³ in s², for |s| ≤ 3 − √8",
    of_square(lambda s: 2 * (mp.atanh(s) - s) / s**3),
    0,
    0.02944,
    7,
)
show(
    "LOG_TAIL",
    "(2 atanh s − 2s − ⅔s³)/s⁵ in s², for |s| ≤ 3 − √8",
    of_square(lambda s: 2 * (mp.atanh(s) - s - s**3 / 3) / s**5),
    0,
    0.02944,
    8,
)
show("SIN", "(sin r − r)/r³ in r², for |r| ≤ π/4", of_square(lambda r: (mp.sin(r) - r) / r**3), 0, 0.617, 6)
show(
    "COS",
    "(cos r − 1 + r²/2)/r⁴ in r², for |r| ≤ π/4",
    of_square(lambda r: (mp.cos(r) - 1 + r**2 / 2) / r**4),
    0,
    0.617,
    6,
)
show("ATAN", "(atan r − r)/r³ in r², for |r| ≤ √2 − 1", of_square(lambda r: (mp.atan(r) - r) / r**3), 0, 0.1716, 11)
show("ERF", "erf(x)/x − 1 in x², for |x| ≤ 1", of_square(lambda x: mp.erf(x) / x - 1), 0, 1, 12)
show("SCALED_ERFC", "(x + 4) exp(x²) erfc(x) in (x − 4)/(x + 4), for x ≥ 0", scaled_erfc, -1, 1, 24)
show("LGAMMA", "log Γ(2 + t)/t for |t| ≤ ½", nudged(lambda t: mp.loggamma(2 + t) / t), -0.5, 0.5, 18)
show(
    "STIRLING",
    "x (log Γ(x) − (x − ½) log x + x − log √(2π)) in 1/x², for x ≥ 7.5",
    of_square(stirling),
    0,
    1 / 7.5**2,
    5,
)
show(
    "DIGAMMA",
    "x² (log x − 1/(2x) − ψ(x)) in 1/x², for x ≥ 10",
    of_square(lambda w: (-mp.log(w) - w / 2 - mp.psi(0, 1 / w)) / w**2),
    0,
    0.01,
    5,
)
show(
    "TRIGAMMA",
    "x³ (ψ′(x) − 1/x − 1/(2x²)) in 1/x², for x ≥ 10",
    of_square(lambda w: (mp.psi(1, 1 / w) - w - w**2 / 2) / w**3),
    0,
    0.01,
    6,
)
print('\n/// For the sixteen-entry tables of AVX-512.\n#[cfg(target_arch = "x86_64")]\npub mod sixteenths {', end="")
show("EXP", "(eʳ − 1 − r)/r² for |r| ≤ log(2)/32", nudged(exp_remainder), -0.02167, 0.02167, 5)
print("\n/// 2^(j/16).\n#[allow(clippy::approx_constant)]")
print(f"pub const POWERS: [f64; 16] = {[float(mp.root(2**j, 16)) for j in range(16)]};\n}}")
