"""Counts behind the size estimates of the job-shop models."""

from math import comb

from shopbound.instances.job_shop import JobShop
from shopbound.models.formulation import Estimate
from shopbound.models.size import Size


def subsets(shop: JobShop, members: int) -> int:
    """The number of sets of so many operations that share a machine."""
    return sum(comb(len(operations), members) for operations in shop.on_machine)


def rows_per(members: int, rows: int, terms: int, columns: int = 0) -> Estimate:
    """The size of a part with ``rows`` rows of ``terms`` terms for each such set."""

    def size(shop: JobShop, _scope: object) -> Size:
        count = subsets(shop, members)
        return Size(rows * count, columns * count, rows * terms * count)

    return size


def long_rows_per(members: int, rows: int, sums: int = 1) -> Estimate:
    """The same for rows with ``sums`` sums over all operations of the machine."""

    def size(shop: JobShop, _scope: object) -> Size:
        terms = sum(comb(len(ops), members) * len(ops) for ops in shop.on_machine)
        return Size(rows * subsets(shop, members), 0, rows * sums * terms)

    return size
