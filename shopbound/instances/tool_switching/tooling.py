"""What the problems with a tool magazine have in common."""

from collections.abc import Iterable
from typing import Any

from shopbound.errors import InputError
from shopbound.instances.base import counted
from shopbound.instances.jobs import JobInstance
from shopbound.instances.values import MAX_ITEMS, labels, listed, whole


class TooledInstance(JobInstance):
    """Jobs that each need some tools, and a magazine that holds ``capacity`` of them.

    Attributes
    ----------
    tools
        Each job's tools, in increasing order.
    users
        The jobs that need a tool, for each tool that any job needs, in increasing order.
    slots
        The part of the capacity that can be of use.
    """

    def __init__(
        self,
        tools: Iterable[Iterable[Any]],
        capacity: int,
        name: str | None,
        job_names: Iterable[Any] | None,
        tool_names: Iterable[Any] | None,
    ) -> None:
        super().__init__(name)
        rows = [listed(row, f"tools of job {j}") for j, row in enumerate(listed(tools, "tools"))]
        if not rows:
            raise InputError("tools must list at least one job")
        self.num_jobs = len(rows)
        self.job_names = labels(job_names, "job_names", self.num_jobs)
        self.capacity = whole(capacity, "capacity", least=1)
        self.tool_names = _tool_names(rows, tool_names)
        number = {label: tool for tool, label in enumerate(self.tool_names or ())}
        self.tools = tuple(self._tools_of(job, row, number) for job, row in enumerate(rows))

        users: dict[int, list[int]] = {}
        for job, needed in enumerate(self.tools):
            for tool in needed:
                users.setdefault(tool, []).append(job)
        self.users = {tool: tuple(users[tool]) for tool in sorted(users)}
        self.num_tools = len(users)
        self.slots = max(1, min(self.capacity, self.num_tools))
        if self.num_jobs * self.num_tools > MAX_ITEMS:
            raise InputError(f"jobs times tools must be at most {MAX_ITEMS}")

    def _tools_of(self, job: int, row: list[Any], number: dict[str, int]) -> tuple[int, ...]:
        label = self.job_label(job)
        last = None if self.tool_names is None else len(self.tool_names) - 1
        tools: set[int] = set()
        for given in row:
            if isinstance(given, str) and given not in number:
                raise InputError(f"job {label} needs the tool {given!r}, which tool_names lacks")
            index = number[given] if isinstance(given, str) else given
            tool = whole(index, f"a tool of job {label}", most=last)
            if tool in tools:
                raise InputError(f"job {label} lists tool {self.tool_label(tool)} twice")
            tools.add(tool)
        if len(tools) > self.capacity:
            raise InputError(
                f"job {label} needs {len(tools)} tools, "
                f"but the magazine's capacity is {self.capacity}"
            )
        return tuple(sorted(tools))

    def tool_label(self, tool: int) -> str | int:
        """A tool's name, or else its number."""
        names = self.tool_names or ()
        return names[tool] if tool < len(names) else tool

    def tool_list(self, tools: Iterable[int]) -> str:
        """Tools as a table shows them."""
        return ", ".join(str(self.tool_label(tool)) for tool in tools)

    def fields(self) -> dict[str, Any]:
        return {
            "tools": self.tools,
            "capacity": self.capacity,
            "job_names": self.job_names,
            "tool_names": self.tool_names,
        }

    def dimensions(self) -> str:
        counts = counted(self.num_jobs, "job"), counted(self.num_tools, "tool")
        return f"{', '.join(counts)}, capacity {self.capacity}"


def _tool_names(rows: list[list[Any]], given: Iterable[Any] | None) -> tuple[str, ...] | None:
    """The given names, or those that the jobs use, in order of appearance."""
    if given is not None:
        names = listed(given, "tool_names")
        return labels(names, "tool_names", len(names))
    named = [tool for row in rows for tool in row if isinstance(tool, str)]
    if named and len(named) < sum(map(len, rows)):
        raise InputError("tools mixes names and numbers; use one kind, or give tool_names")
    return tuple(dict.fromkeys(named)) or None
