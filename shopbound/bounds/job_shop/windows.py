"""What presolve hands to the models."""

from collections.abc import Sequence
from dataclasses import dataclass

from shopbound.instances.job_shop import JobShop


@dataclass(frozen=True)
class Windows:
    """Heads and tails, in ticks, that hold in every schedule that ends by ``horizon``.

    An operation starts no earlier than its head, and ends at least its tail before the makespan.
    """

    shop: JobShop
    horizon: int
    head: Sequence[int]
    tail: Sequence[int]

    def latest(self, a: int) -> int:
        """The latest start of an operation."""
        return self.horizon - self.tail[a] - self.shop.duration[a]

    def precedes(self, a: int, b: int) -> bool:
        """Whether ``a`` must run before its rival ``b``."""
        if self.shop.job[a] == self.shop.job[b]:
            return a < b
        return self.head[b] + self.shop.duration[b] > self.latest(a)

    def overhang(self, a: int, b: int) -> int:
        """How far ``a`` can end after ``b`` starts: the least big-M for "``a`` before ``b``"."""
        return max(0, self.latest(a) + self.shop.duration[a] - self.head[b])
