#!/usr/bin/env python3
"""Writes a suite of minimisation problems again in random units.

    rescale.py SUITE_FOLDER NEW_FOLDER [SEED]

Each parameter and each objective is multiplied by its own power of ten from 1e-6 to 1e6. The models must have one line
`param x[n] = start in [low, high]` and one `minimize`, and each case an upper limit on its objective.
"""

import json
import random
import re
import sys
from pathlib import Path

DECLARATION = re.compile(r"^param x\[(\d+)\] = (.*?)(?: in (.*))?$", re.MULTILINE)


def numbers(text: str) -> object:
    return json.loads(text.replace("inf", "Infinity"))


def times(values: object, factors: list[float]) -> str:
    each = values if isinstance(values, list) else [values] * len(factors)
    return str([float(value) * factor for value, factor in zip(each, factors, strict=True)])


def rescaled(model: str, draw: random.Random) -> tuple[str, float]:
    """The model in other units, and the factor of its objective."""
    found = DECLARATION.search(model)
    assert found, "no declaration of x"
    factors = [10.0 ** draw.randint(-6, 6) for _ in range(int(found[1]))]
    declaration = f"param u[{found[1]}] = {times(numbers(found[2]), factors)}"
    if found[3]:
        low, high = numbers(found[3])  # type: ignore[misc]
        declaration += f" in [{times(low, factors)}, {times(high, factors)}]"
    head, objective = model.replace(found[0], f"{declaration}\nx = u/{factors}").split("\nminimize ")
    factor = 10.0 ** draw.randint(-6, 6)
    return f"{head}\nminimize {factor}*({objective.rstrip()})\n", factor


def main() -> None:
    source, target = Path(sys.argv[1]), Path(sys.argv[2])
    draw = random.Random(int(sys.argv[3]) if len(sys.argv) > 3 else 1)
    suite = json.loads((source / "cases.json").read_text())
    target.mkdir(parents=True, exist_ok=True)
    for case in suite["cases"]:
        model, factor = rescaled((source / case["args"][0]).read_text(), draw)
        (target / case["args"][0]).write_text(model)
        case["expect"]["objective"]["at_most"] *= factor
    (target / "cases.json").write_text(json.dumps(suite))


if __name__ == "__main__":
    main()
