"""Writes one small table as pandas, Polars and DuckDB each write it by default. The tests read the results."""

import datetime as dt
from decimal import Decimal
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl

HERE = Path(__file__).parent
TABLE = {
    "x": [1, 2, 3, 1500],
    "y": [2.5, -4.25, 1007.75, 0.5],
    "gaps": [0.5, None, None, 4.0],
    "site": ["north", "São Paulo", None, "north"],
    "wet": [True, False, True, None],
    "day": [dt.date(2024, 1, 31), dt.date(1969, 12, 31), None, dt.date(2024, 1, 31)],
    "moment": [dt.datetime(2024, 1, 31, 12, 30, second) for second in range(4)],
    "clock": [dt.time(6), dt.time(12), dt.time(18), dt.time(0)],
    "price": [Decimal("1.10"), Decimal("-0.05"), Decimal("12345678901234567890.25"), None],
    "list": [[1], [2, 3], [], [4]],
}

frame = pd.DataFrame(TABLE).astype({"x": "uint32", "site": "category"})
frame.to_parquet(HERE / "pandas.parquet")
pl.DataFrame(TABLE).write_parquet(HERE / "polars.parquet")
duckdb.read_parquet(str(HERE / "polars.parquet")).write_parquet(str(HERE / "duckdb.parquet"))
