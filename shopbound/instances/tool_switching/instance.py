"""The data of a tool-switching problem."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

from shopbound.instances.tool_switching.tooling import TooledInstance


class ToolSwitching(TooledInstance):
    """Jobs to order so that the fewest tools are inserted. The first fill is free.

    Parameters
    ----------
    tools
        For each job, the tools that it needs: numbers from 0, or names.
    capacity
        The number of tools that the magazine holds.
    job_names, tool_names
        Labels for tables and charts.

    Examples
    --------
    >>> ToolSwitching([["drill", "tap"], ["tap", "mill"]], capacity=2)
    <ToolSwitching: 2 jobs, 3 tools, capacity 2>
    """

    problem = "tool_switching"
    objective_name = "tool switches"
    scale = 1

    def __init__(
        self,
        tools: Iterable[Iterable[Any]],
        capacity: int,
        name: str | None = None,
        *,
        job_names: Iterable[Any] | None = None,
        tool_names: Iterable[Any] | None = None,
    ) -> None:
        super().__init__(tools, capacity, name, job_names, tool_names)

    @cached_property
    def followers(self) -> dict[int, list[int]]:
        """The *leading* jobs, those with the most tools first, and the jobs that follow each.

        A follower needs only tools of its leader, so it runs right after it at no cost. No
        leader's tools lie within another's.
        """
        followers: dict[int, list[int]] = {}
        leaders: list[int] = []
        holders = dict.fromkeys(self.users, 0)  # For each tool, a bit per leader that needs it.
        for job in sorted(range(self.num_jobs), key=lambda job: -len(self.tools[job])):
            covering = (1 << len(leaders)) - 1
            for tool in self.tools[job]:
                covering &= holders[tool]
            if covering:
                followers[leaders[covering.bit_length() - 1]].append(job)
                continue
            for tool in self.tools[job]:
                holders[tool] |= 1 << len(leaders)
            leaders.append(job)
            followers[job] = []
        return followers

    def with_followers(self, leaders: Sequence[int]) -> list[int]:
        """An order of all jobs that costs as much as this order of the leading ones."""
        return [job for leader in leaders for job in (leader, *self.followers[leader])]
