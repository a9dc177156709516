"""GRASP-ELS with the published parameters, beside Table 7 of Aguiar Júnior (2021)."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

import shopbound as sb
from benchmarks.common import REFERENCE, record


def _rows() -> Iterator[dict[str, Any]]:
    for row in pd.read_csv(REFERENCE / "jobshop_lp_table7.csv").itertuples():
        ours = sb.search(row.instance, "grasp_els").objective
        yield {"instance": row.instance, "published": row.grasp_els, "ours": ours}


def main() -> None:
    rows = record(_rows())
    excess = 100 * (rows.ours / rows.published - 1)
    print(f"mean excess {excess.mean():+.2f}%, from {excess.min():+.2f}% to {excess.max():+.2f}%")


if __name__ == "__main__":
    main()
