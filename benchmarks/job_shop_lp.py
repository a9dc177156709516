"""Every LP value of Tables 5 and 7 of Aguiar Júnior (2021), on each solver.

A model that a solver's licence does not admit is listed, and left out of the count.
"""

import argparse
import sys
from collections.abc import Iterator
from typing import Any

import pandas as pd

import shopbound as sb
from benchmarks.common import REFERENCE, record

_TABLE_5 = {
    "manne": "manne_and_liao",
    "liao_you": "manne_and_liao",
    "m2": "m2_and_l2",
    "l2": "m2_and_l2",
}


def _published() -> Iterator[tuple[int, sb.JobShop, str, str]]:
    for row in pd.read_csv(REFERENCE / "jobshop_lp_table7.csv", dtype=str).to_dict("records"):
        for model in ("manne", "m2", "mlj2"):
            yield 7, sb.load(row["instance"]), model, row[model]
    for row in pd.read_csv(REFERENCE / "jobshop_lp_table5.csv", dtype=str).to_dict("records"):
        for model, column in _TABLE_5.items():
            yield 5, sb.load(row["adapted_from"]).with_times_by_machine(), model, row[column]


def _rows(solvers: list[str]) -> Iterator[dict[str, Any]]:
    for table, shop, model, printed in _published():
        for solver in solvers:
            try:
                bound, admitted = sb.relax(shop, model, solver, threads=1).bound, True
            except sb.LicenceLimitError:
                bound, admitted = None, False
            half_a_digit = 0.5 * 10 ** -len(printed.partition(".")[2]) + 1e-6
            yield {
                "table": table,
                "instance": shop.name,
                "formulation": model,
                "solver": solver,
                "printed": printed,
                "bound": bound,
                "admitted": admitted,
                "agrees": bound is not None and abs(bound - float(printed)) <= half_a_digit,
            }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--solvers", nargs="+", default=sb.list_solvers(lp=True))
    solvers = parser.parse_args().solvers
    rows = record(_rows(solvers))
    print(rows.groupby(["table", "solver"])[["agrees", "admitted"]].sum())
    sys.exit(0 if rows["agrees"].equals(rows["admitted"]) else 1)


if __name__ == "__main__":
    main()
