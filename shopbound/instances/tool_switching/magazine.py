"""A magazine that serves a known order of jobs with the fewest loads."""

import heapq
import math
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import NamedTuple


class Change(NamedTuple):
    """The tools that enter a magazine, and those that leave to make room for them."""

    load: tuple[int, ...]
    unload: tuple[int, ...]


class Magazine:
    """Keep Tool Needed Soonest (Tang and Denardo 1988), from an empty magazine.

    Parameters
    ----------
    needs
        The tools of each job, in the order in which the jobs run.
    """

    def __init__(self, needs: Sequence[Sequence[int]], capacity: int) -> None:
        self.held: set[int] = set()
        self._needs, self._capacity, self._position = needs, capacity, 0
        self._uses: dict[int, deque[int]] = defaultdict(deque)
        for position, tools in enumerate(needs):
            for tool in tools:
                self._uses[tool].append(position)

    def serve(self) -> Change:
        """Load what the next job lacks, and move past that job."""
        tools = self._needs[self._position]
        load = [tool for tool in tools if tool not in self.held]
        surplus = len(self.held) + len(load) - self._capacity
        change = self._apply(load, heapq.nlargest(surplus, self.held, key=self._urgency))
        for tool in tools:
            self._uses[tool].popleft()
        self._position += 1
        return change

    def preload(self, count: int) -> Change:
        """Load up to ``count`` tools ahead of time, by the rules of Cao et al. (1995).

        Those needed soonest enter, and none displaces a tool that is needed as soon.
        """
        missing = (tool for tool, uses in self._uses.items() if uses and tool not in self.held)
        wanted = heapq.nsmallest(count, missing, key=self._urgency)
        free = self._capacity - len(self.held)
        load, unload = wanted[:free], []
        spare = sorted(self.held, key=self._urgency, reverse=True)
        for tool, victim in zip(wanted[free:], spare, strict=False):
            if self._urgency(tool)[0] < self._urgency(victim)[0]:
                load.append(tool)
                unload.append(victim)
        return self._apply(load, unload)

    def _urgency(self, tool: int) -> tuple[float, int]:
        uses = self._uses[tool]
        return uses[0] if uses else math.inf, tool

    def _apply(self, load: list[int], unload: list[int]) -> Change:
        self.held.difference_update(unload)
        self.held.update(load)
        return Change(tuple(sorted(load)), tuple(sorted(unload)))
