"""Measures the whole process: a small fit beside Rscript, and peak memory on ten million rows.

    python process.py PATH/TO/thalweg

Exits 1 where a figure misses its target.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
R_FIT = """
y <- read.csv("wind.csv")[[1]]
fit <- optim(c(1.6, 0.6), function(p) if (min(p) > 0) -sum(dweibull(y, p[2], p[1], log = TRUE)) else Inf)
print(fit$par)
"""
TIMES_FASTER_THAN_R = 30
ROWS = 10_000_000
# Each model, and how many columns it uses.
LARGE_MODELS = {
    "fit y ~ Weibull(k, lambda)": 1,
    "param a = 1; param b = 1; fit y ~ a*exp(-b*x)": 2,
    "param a = 0; param b = 0; fit count ~ Poisson(exp(a + b*x))": 2,
}
WRITE_DATA = """
import sys, numpy as np, polars
rng, rows = np.random.default_rng(1), int(sys.argv[2])
x = rng.random(rows)
columns = {"x": x, "y": np.exp(-x) * rng.weibull(2, rows) + 1e-5, "count": rng.poisson(np.exp(x))}
polars.DataFrame(columns).write_csv(sys.argv[1], float_precision=6)
"""


def median_seconds(command: list[str], runs: int) -> float:
    """The median after one untimed run."""
    times = []
    for _ in range(runs + 1):
        begin = time.perf_counter()
        subprocess.run(command, cwd=EXAMPLES, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - begin)
    return statistics.median(times[1:])


def peak_megabytes(command: list[str]) -> float:
    child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    if status != 0:
        raise RuntimeError(f"{command} failed")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> int:
    binary = str(Path(sys.argv[1]).resolve())
    peer, ours = median_seconds(["Rscript", "-e", R_FIT], 10), median_seconds([binary, "weibull.tw"], 100)
    print(f"small fit, whole process   Rscript {peer * 1e3:.1f} ms   thalweg {ours * 1e3:.2f} ms   {peer / ours:.0f}x")
    missed = peer / ours < TIMES_FASTER_THAN_R
    with tempfile.TemporaryDirectory() as folder:
        csv = str(Path(folder, "data.csv"))
        # Written by another process, because a child's peak starts from its parent's.
        subprocess.run([sys.executable, "-c", WRITE_DATA, csv, str(ROWS)], check=True)
        for model, columns in LARGE_MODELS.items():
            used, allowed = peak_megabytes([binary, "solve", "-e", model, "--data", csv]), 3 * columns * ROWS * 8e-6 + 50
            print(f"peak memory {used:5.0f} MB of {allowed:.0f} MB allowed   {model}")
            missed |= used > allowed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
