"""Fits seeded simulations with no starting values, and counts those that do as well as a descent from the truth.

    python benches/starts.py target/release/thalweg [SETS [FIRST_SEED [NAME ...]]]

It needs NumPy and SciPy. Each data set has its own units of x and y, number of rows, spacing and noise.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import optimize, special, stats

Values = dict[str, float]
Uniform = Callable[[float, float], float]

PEAK = "exp(-(x - m{0})^2/(2*s{0}^2))"
TURN = 2 * np.pi

# Each curve: its formula, the lower end of x, and its true values when x ends at X and y is of size Y.
CURVES: dict[str, tuple[str, float, Callable[[float, float, Uniform], Values]]] = {
    "narrow peak": (
        "a*exp(-(x - m1)^2/(2*s1^2)) + c",
        0.9,
        lambda X, Y, u: dict(a=Y, m1=X * u(0.91, 0.99), s1=X * u(0.001, 0.003), c=Y * u(-1, 5)),
    ),
    "three peaks": (
        " + ".join(f"a{k}*" + PEAK.format(k) for k in (1, 2, 3)) + " + c + b*x",
        0,
        lambda X, Y, u: dict(
            a1=Y * u(0.3, 1), m1=X * u(0.1, 0.3), s1=X * u(0.015, 0.06),
            a2=Y * u(0.3, 1), m2=X * u(0.4, 0.6), s2=X * u(0.015, 0.06),
            a3=Y * u(0.3, 1), m3=X * u(0.7, 0.9), s3=X * u(0.015, 0.06),
            c=Y * u(0, 2), b=Y / X * u(-0.5, 0.5),
        ),
    ),
    "pseudo-Voigt": (
        "a*(h/(1 + ((x - m)/g)^2) + (1 - h)*exp(-0.693*((x - m)/g)^2)) + c",
        0.5,
        lambda X, Y, u: dict(a=Y, h=u(0.2, 0.8), m=X * u(0.6, 0.9), g=X * u(0.01, 0.04), c=Y * u(0, 1)),
    ),
    "Fano": (
        "a*(q + (x - m)/g)^2/(1 + ((x - m)/g)^2) + c",
        0.5,
        lambda X, Y, u: dict(a=Y / 4, q=u(-3, 3), m=X * u(0.6, 0.9), g=X * u(0.01, 0.04), c=Y * u(0, 1)),
    ),
    "log-normal peak": (
        "a*exp(-log(x/m)^2/(2*s^2))",
        0.01,
        lambda X, Y, u: dict(a=Y, m=X * u(0.05, 0.5), s=u(0.1, 0.7)),
    ),
    "resonance": (
        "a/sqrt((w^2 - x^2)^2 + (g*x)^2)",
        0.01,
        lambda X, Y, u: dict(a=Y * X * X / 30, w=X * u(0.3, 0.8), g=X * u(0.02, 0.1)),
    ),
    "Gompertz": ("a*exp(-b*exp(-k*x))", 0, lambda X, Y, u: dict(a=Y, b=u(2, 30), k=u(4, 12) / X)),
    "Richards": (
        "a/(1 + exp(b - k*x))^(1/d)",
        0,
        lambda X, Y, u: dict(a=Y, b=u(3, 7), k=u(10, 16) / X, d=u(0.5, 2)),
    ),
    "two steps": (
        "c + a*tanh((x - m1)/s1) + b*erf((x - m2)/s2)",
        0,
        lambda X, Y, u: dict(
            c=Y, a=Y * u(0.3, 1), m1=X * u(0.15, 0.4), s1=X * u(0.01, 0.06),
            b=-Y * u(0.3, 1), m2=X * u(0.6, 0.85), s2=X * u(0.01, 0.06),
        ),
    ),
    "Hill": ("v*x^n/(K^n + x^n)", 0.005, lambda X, Y, u: dict(v=Y, n=u(0.8, 5), K=X * u(0.05, 0.5))),
    "substrate inhibition": (
        "v*x/(K + x + x^2/I)",
        0.005,
        lambda X, Y, u: dict(v=2 * Y, K=X * u(0.02, 0.2), I=X * u(0.2, 1)),
    ),
    "Arrhenius": (
        "a*exp(-E/(8.314*x))",
        0.7,
        lambda X, Y, u: dict(a=Y * np.exp(15), E=8.314 * X * u(14, 16)),
    ),
    "stretched decay": (
        "a*exp(-(x/t)^b) + c",
        0.005,
        lambda X, Y, u: dict(a=Y, t=X * u(0.05, 0.3), b=u(0.4, 2.5), c=Y * u(0, 1)),
    ),
    "three decays": (
        "a*exp(-x/t1) + b*exp(-x/t2) + c*exp(-x/t3)",
        0,
        lambda X, Y, u: dict(a=Y, t1=X * u(0.015, 0.03), b=Y, t2=X * u(0.1, 0.15), c=Y, t3=X * u(0.8, 2)),
    ),
    "growth by years": ("a*b^x + c", 0.98, lambda X, Y, u: dict(a=Y * np.exp(-100), b=np.exp(100 / X), c=Y)),
    "power law with cut-off": (
        "a*x^(-b)*exp(-x/t)",
        0.02,
        lambda X, Y, u: dict(a=Y * (X / 50) ** 0.7, b=0.7, t=X * u(0.2, 0.8)),
    ),
    "two hinges": (
        "a + b*max(0, x - k1) + c*max(0, x - k2)",
        0,
        lambda X, Y, u: dict(a=Y, b=Y / X * u(2, 4), k1=X * u(0.15, 0.4), c=-Y / X * u(3, 6), k2=X * u(0.6, 0.85)),
    ),
    "plateau": (
        "ifelse(x < k, a + b*x, a + b*k)",
        0,
        lambda X, Y, u: dict(k=X * u(0.2, 0.8), a=Y * u(-1, 1), b=Y / X * u(1, 3)),
    ),
    "fast wave on a trend": (
        "a*cos(w*(x - m)) + b*x + c",
        0.3,
        lambda X, Y, u: dict(a=Y, w=u(100, 300) / X, m=X * u(0, 0.02), b=Y / X * u(-8, 8), c=Y * u(-5, 5)),
    ),
    "three tones": (
        "a*sin(u*x + p) + b*sin(v*x + q) + c*sin(w*x + r)",
        0,
        lambda X, Y, u: dict(
            a=Y, u=u(10, 50) / X, p=u(0, TURN), b=Y * u(0.2, 1), v=u(60, 110) / X, q=u(0, TURN),
            c=Y * u(0.2, 1), w=u(120, 200) / X, r=u(0, TURN),
        ),
    ),
    "harmonics": (
        "a*sin(2*pi*x/T + p) + b*sin(4*pi*x/T + q) + c",
        0,
        lambda X, Y, u: dict(a=Y * u(0.4, 1), T=X / u(3, 15), p=u(0, TURN), b=Y * u(0.4, 1), q=u(0, TURN), c=Y),
    ),
    "Rabi": (
        "a*sin(w*x/2)^2*exp(-x/t) + c",
        0,
        lambda X, Y, u: dict(a=Y, w=u(20, 150) / X, t=X * u(0.3, 2), c=Y * u(0, 1)),
    ),
    "wave packet": (
        "a*exp(-((x - m)/s)^2)*cos(w*x + p)",
        0,
        lambda X, Y, u: dict(a=Y, m=X * u(0.3, 0.7), s=X * u(0.08, 0.2), w=u(50, 200) / X, p=u(0, TURN)),
    ),
    "beats": (
        "a*cos(u*x + p)*cos(w*x + q)",
        0,
        lambda X, Y, u: dict(a=Y, u=u(6, 15) / X, p=u(0, TURN), w=u(80, 200) / X, q=u(0, TURN)),
    ),
    "chirp": (
        "a*sin(w*x + k*x^2 + p)",
        0,
        lambda X, Y, u: dict(a=Y, w=u(20, 60) / X, k=u(10, 40) / X**2, p=u(0, TURN)),
    ),
    "diffraction": (
        "a*(sin(w*(x - m))/(w*(x - m)))^2 + c",
        0,
        lambda X, Y, u: dict(a=Y, w=u(15, 60) / X, m=X * u(0.3, 0.7), c=Y * u(0, 0.3)),
    ),
}  # fmt: skip

NAMES = {
    "exp": np.exp, "log": np.log, "sqrt": np.sqrt, "sin": np.sin, "cos": np.cos, "tanh": np.tanh, "erf": special.erf,
    "max": np.maximum, "ifelse": np.where, "pi": np.pi, "dnorm": stats.norm.pdf, "dcauchy": stats.cauchy.pdf,
    "dexp": lambda y, rate: rate * np.exp(-rate * y), "dpois": stats.poisson.pmf,
    "dgamma": lambda y, shape, rate: stats.gamma.pdf(y, shape, scale=1 / rate),
}  # fmt: skip


def mixed(random: np.random.Generator, weights: list[float], parts: list[np.ndarray]) -> np.ndarray:
    return np.choose(random.choice(len(parts), len(parts[0]), p=[*weights, 1 - sum(weights)]), parts)


# Each density: its formula, its true values when x ends at X and y is of size Y, and a sample of it.
DENSITIES: dict[str, tuple[str, Callable[[float, float, Uniform], Values], Callable[..., np.ndarray]]] = {
    "three normals": (
        "p*dnorm(y, m1, s1) + q*dnorm(y, m2, s2) + (1 - p - q)*dnorm(y, m3, s3)",
        lambda X, Y, u: dict(
            p=u(0.1, 0.3), m1=Y * u(100, 101), s1=Y * u(0.3, 1), q=u(0.2, 0.4), m2=Y * u(105, 106),
            s2=Y * u(0.3, 1), m3=Y * u(110, 112), s3=Y * u(0.5, 1.5),
        ),
        lambda r, x, p, m1, s1, q, m2, s2, m3, s3: mixed(
            r, [p, q], [r.normal(m, s, len(x)) for m, s in [(m1, s1), (m2, s2), (m3, s3)]]
        ),
    ),
    "two exponentials": (
        "p*dexp(y, a) + (1 - p)*dexp(y, b)",
        lambda X, Y, u: dict(p=u(0.3, 0.7), a=1 / Y, b=u(10, 50) / Y),
        lambda r, x, p, a, b: mixed(r, [p], [r.exponential(1 / a, len(x)), r.exponential(1 / b, len(x))]),
    ),
    "signal on background": (
        "p*dnorm(y, m, s) + (1 - p)*dexp(y, k)",
        lambda X, Y, u: dict(p=u(0.1, 0.2), m=Y * u(0.7, 2), s=Y * u(0.02, 0.06), k=1 / Y),
        lambda r, x, p, m, s, k: mixed(r, [p], [r.normal(m, s, len(x)), r.exponential(1 / k, len(x))]),
    ),
    "shifted gamma": (
        "dgamma(y - g, k, b)",
        lambda X, Y, u: dict(g=Y * u(-50, 50), k=u(2.5, 5), b=1 / Y),
        lambda r, x, g, k, b: g + r.gamma(k, 1 / b, len(x)),
    ),
    "counts under a peak": (
        "dpois(y, c + a*exp(-(x - m)^2/(2*s^2)))",
        lambda X, Y, u: dict(c=u(5, 200), a=u(100, 400), m=X * u(0.2, 0.8), s=X * u(0.01, 0.05)),
        lambda r, x, c, a, m, s: r.poisson(c + a * np.exp(-((x - m) ** 2) / (2 * s * s))).astype(float),
    ),
    "wave with heavy tails": (
        "dcauchy(y, c + a*sin(w*x + p), s)",
        lambda X, Y, u: dict(c=Y * u(-9, 9), a=Y, w=u(15, 100) / X, p=u(0, TURN), s=Y * u(0.05, 0.2)),
        lambda r, x, c, a, w, p, s: c + a * np.sin(w * x + p) + s * r.standard_cauchy(len(x)),
    ),
}  # fmt: skip


def simulate(name: str, seed: int) -> tuple[str, np.ndarray, np.ndarray, float]:
    """The model, its data, and the objective that a descent from the true values reaches."""
    random = np.random.default_rng([seed, *name.encode()])
    size_x, size_y = 10 ** random.uniform(-6, 6, 2)
    size_x = 2020.0 if "years" in name else size_x
    rows = int(random.choice([120, 300, 1000]))
    low = CURVES[name][1] if name in CURVES else 0
    x = size_x * (np.linspace(low, 1, rows) if random.random() < 0.6 else np.sort(random.uniform(low, 1, rows)))
    formula = (CURVES.get(name) or DENSITIES[name])[0]
    truth = (CURVES[name][2] if name in CURVES else DENSITIES[name][1])(size_x, size_y, random.uniform)
    sizes = np.array(list(truth.values()))

    def at(shares: np.ndarray, y: np.ndarray) -> np.ndarray:
        return eval(formula.replace("^", "**"), {**NAMES, "x": x, "y": y, **dict(zip(truth, shares * sizes, strict=True))})

    ones = np.ones(len(sizes))
    if name in CURVES:
        curve = at(ones, x)
        noise = np.ptp(curve) * 10 ** random.uniform(-2.5, -1.3)
        y = curve + random.normal(0, noise, rows)
        fitted = optimize.least_squares(lambda it: (at(it, y) - y) / noise, ones, x_scale="jac")
        return f"fit y ~ {formula}", x, y, 2 * fitted.cost * noise**2
    y = DENSITIES[name][2](random, x, **truth)
    fitted = optimize.minimize(lambda it: np.nan_to_num(-np.log(at(it, y)).sum(), nan=np.inf), ones, method="Nelder-Mead")
    return f"minimize -sum(log({formula}))", x, y, fitted.fun


def main() -> None:
    binary, (sets, first) = sys.argv[1], [*map(int, sys.argv[2:4]), *[10, 0][len(sys.argv[2:4]) :]]
    seconds, reached, warned = [], 0, 0
    for name in sys.argv[4:] or [*CURVES, *DENSITIES]:
        for seed in range(first, first + sets):
            with np.errstate(all="ignore"):
                model, x, y, target = simulate(name, seed)
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "data.csv"
                np.savetxt(path, np.c_[x, y], delimiter=",", header="x,y", comments="")
                began = time.perf_counter()
                done = subprocess.run([binary, "solve", "-e", model, "--data", path, "--json"], capture_output=True)
                seconds.append(time.perf_counter() - began)
            answer = json.loads(done.stdout or "{}")
            slack = 1e-6 * target if name in CURVES else 1e-4
            if done.returncode == 0 and answer["objective"] <= target + slack:
                reached += 1
            else:
                warned += done.returncode != 0 or bool(answer["warnings"])
                print(f"{name}, seed {seed}: {answer.get('status')}, {answer.get('objective')} for {target}", flush=True)
    print(f"{reached} of {len(seconds)} reached the target, and {warned} of the rest came with a warning or no answer.")
    print(f"Whole commands took {statistics.median(seconds):.3f} s in the median, and {max(seconds):.2f} s at most.")


if __name__ == "__main__":
    main()
