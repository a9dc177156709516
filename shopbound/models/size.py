"""Estimates of what a model costs, made before it is built."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Size:
    """Counts of a model or of a part of one. Rough is enough."""

    rows: int = 0
    columns: int = 0
    nonzeros: int = 0

    def __add__(self, other: "Size") -> "Size":
        return Size(
            self.rows + other.rows, self.columns + other.columns, self.nonzeros + other.nonzeros
        )

    @property
    def bytes(self) -> int:
        """Peak memory of Pyomo, the arrays and the solver's first copies together."""
        return 1500 * self.rows + 1000 * self.columns + 300 * self.nonzeros

    @property
    def seconds(self) -> float:
        """Time to build the model and to compile it to arrays."""
        return 1e-5 * self.rows + 5e-6 * self.columns + 1.5e-6 * self.nonzeros

    def __str__(self) -> str:
        return (
            f"about {self.rows:,} rows, {self.columns:,} columns and {self.nonzeros:,} nonzeros "
            f"({self.bytes / 1e9:,.1f} GB)"
        )
