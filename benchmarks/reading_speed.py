"""CPU time to read a long readings table, against pandas and openpyxl.

Usage: scripts/python benchmarks/reading_speed.py [ROWS]
"""

from __future__ import annotations

import re
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from kfs_mapper.core.errors import LimitError
from kfs_mapper.core.formats.tables.columns import Column, read_columns
from kfs_mapper.core.formats.tables.reading import read_table
from kfs_mapper.core.formats.tables.writing import write_table

COLUMNS = [
    Column("test_id", "", "id"),
    Column("time", "", "time"),
    Column("level", "", dimension="length"),
]


def timed(function, *arguments):
    """The least CPU time of up to three runs, and the result."""
    times = []
    while len(times) < 3 and sum(times) < 3:
        start = time.process_time()
        result = function(*arguments)
        times.append(time.process_time() - start)
    return min(times), result


def ours(path):
    return read_columns(read_table(path), COLUMNS).numbers["level"]


def with_pandas(path, times=None, **settings):
    frame = pd.read_csv(path, dtype={"test_id": str}, **settings)
    if times:
        frame["time"] = times(frame["time"])
    return frame["level_m"].to_numpy()


def with_openpyxl(path):
    rows = openpyxl.load_workbook(path, read_only=True).active.iter_rows(2, values_only=True)
    return np.array([row[2] for row in rows])


def too_large(seed, path):
    with (
        zipfile.ZipFile(seed) as old,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, True, 1) as new,
    ):
        for name in old.namelist():
            head, end, tail = old.read(name).partition(b"</sheetData>")
            with new.open(name, "w") as part:
                part.write(head)
                for _ in range(25_000 if end else 0):
                    part.write(b"<row>" + b"<c><v>1</v></c>" * 900 + b"</row>")
                part.write(end + tail)
    return path


def refuse(path):
    with pytest.raises(LimitError):
        read_table(path)


def main(count: int, folder: Path) -> None:
    seconds = np.arange(count) % 5000 * 10
    stamps = (np.datetime64("2024-03-15T20:00:00") + seconds).astype(str).tolist()
    table = {
        "test_id": [f"T{row // 5000:03}" for row in range(count)],
        "time": seconds,
        "level_m": np.random.default_rng(1).uniform(0, 2, count).round(4),
    }
    write_table(folder / "plain.csv", table)
    write_table(folder / "stamps.csv", {**table, "time": stamps})
    write_table(folder / "clock.csv", {**table, "time": [stamp[11:] for stamp in stamps]})
    write_table(folder / "book.xlsx", {name: cells[: count // 5] for name, cells in table.items()})
    text = (folder / "plain.csv").read_text("utf-8")
    (folder / "commas.csv").write_text(text.replace(",", ";").replace(".", ","), "utf-8")
    quoted = re.sub(r"(?m)^(T\d+),", r'"\1",', text)
    (folder / "quoted.csv").write_text(quoted, "utf-8")
    cases = {
        "plain.csv": ("pandas", with_pandas),
        "commas.csv": ("pandas", lambda path: with_pandas(path, sep=";", decimal=",")),
        "quoted.csv": ("pandas", with_pandas),
        "stamps.csv": ("pandas", lambda path: with_pandas(path, pd.to_datetime)),
        "clock.csv": ("pandas", lambda path: with_pandas(path, pd.to_timedelta)),
        "book.xlsx": ("openpyxl", with_openpyxl),
    }
    print("| file | rows | ours, s | peer | peer, s | ratio |\n|---|---|---|---|---|---|")
    for name, (peer, read) in cases.items():
        (own, found), (other, expected) = timed(ours, folder / name), timed(read, folder / name)
        np.testing.assert_allclose(found, expected)
        print(f"| {name} | {len(found):,} | {own:.2f} | {peer} | {other:.2f} | {own / other:.1f} |")
    write_table(folder / "seed.xlsx", {"a": ["b"]})
    seconds, _ = timed(refuse, too_large(folder / "seed.xlsx", folder / "large.xlsx"))
    print(f"\nA workbook of 22.5 million cells is refused in {seconds:.1f} s.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if sys.argv[1:] else 500_000, Path(scratch))
