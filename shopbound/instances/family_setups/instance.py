"""Family-setup data."""

from collections.abc import Iterable
from functools import cached_property
from itertools import chain
from typing import Any

from shopbound.errors import InputError
from shopbound.instances.base import counted
from shopbound.instances.single_machine import SingleMachine, members_of
from shopbound.instances.values import (
    Number,
    common_scale,
    exact_list,
    labels,
    listed,
    require_in_range,
)

START = -1
"""The "family" that the machine is set up for at time 0; it indexes the last row of ``change``."""


class FamilySetups(SingleMachine):
    """Jobs on one machine, with a setup whenever the family changes; minimise total tardiness.

    Parameters
    ----------
    processing, due
        One number for each job. They may be decimals, and a due date may lie before time 0.
    family
        For each job, its family's index or name.
    setup
        ``setup[from][to]``, with zeros on the diagonal. It need not obey the triangle inequality.
    initial_setup
        For each family, the setup if it comes first; by default none.
    job_names, family_names
        Labels for tables and charts.
    weight
        For each job, what a unit of its tardiness costs; by default 1.

    Attributes
    ----------
    duration, due_tick, change
        Processing times, due dates and setups in ticks of ``1 / time_scale``. ``change[START]``
        has the initial setups.
    longest_stay
        For each job, its duration plus the longest setup that can precede it.
    members
        For each family, its jobs.

    Examples
    --------
    >>> FamilySetups([1, 2, 4], [2, 7, 5], [0, 1, 0], [[0, 1], [2, 0]])
    <FamilySetups: 3 jobs, 2 families>
    """

    problem = "family_setups"
    objective_name = "total tardiness"
    weight: tuple[Number, ...] | None = None

    def __init__(
        self,
        processing: Iterable[Any],
        due: Iterable[Any],
        family: Iterable[Any],
        setup: Iterable[Iterable[Any]],
        initial_setup: Iterable[Any] | None = None,
        name: str | None = None,
        *,
        job_names: Iterable[str] | None = None,
        family_names: Iterable[str] | None = None,
        weight: Iterable[Any] | None = None,
    ) -> None:
        super().__init__(processing, name, job_names)
        self.due = self._numbers(due, "due", least=None)
        self.setup = _setup_table(setup)
        self.num_families = count = len(self.setup)
        self.family_names = labels(family_names, "family_names", count)
        self.family = self._groups(family, "family", count, self.family_names)
        initial_setup = [0] * count if initial_setup is None else initial_setup
        self.initial_setup = exact_list(initial_setup, "initial_setup", "family", count)
        self.members = members_of(self.family, count)

        rows = [self.processing, self.due, *self.setup, self.initial_setup]
        if weight is not None and set(weights := self._numbers(weight, "weight")) != {1}:
            self.weight, self.objective_name = weights, "weighted tardiness"
        self.scale = common_scale(chain(*rows)) * common_scale(self.weight or ())
        ticks = tuple(tuple(int(time * self.time_scale) for time in row) for row in rows)
        self.duration, self.due_tick, self.change = ticks[0], ticks[1], ticks[2:]
        longest = [max(column) for column in zip(*self.change, strict=True)]
        self.longest_stay = tuple(
            time + longest[f] for time, f in zip(self.duration, self.family, strict=True)
        )
        self.horizon = sum(self.longest_stay)
        self.worst_cost = max(1, sum(self.rate)) * (self.horizon - min(0, *self.due_tick))
        require_in_range(self.worst_cost, "the largest possible tardiness", self.scale)
        require_in_range(max(*self.due_tick, *longest), "a due date or a setup", self.time_scale)
        require_in_range(max(self.rate), "a weight", self.scale // self.time_scale)

    @cached_property
    def time_scale(self) -> int:
        """The ticks in a unit of time."""
        return self.scale // common_scale(self.weight or ())

    @cached_property
    def rate(self) -> tuple[int, ...]:
        """For each job, the cost of a tick of tardiness."""
        factor = self.scale // self.time_scale
        return tuple(int(weight * factor) for weight in self.weight or [1] * self.num_jobs)

    def fields(self) -> dict[str, Any]:
        return {
            "processing": self.processing,
            "due": self.due,
            "family": self.family,
            "setup": self.setup,
            "initial_setup": self.initial_setup if any(self.initial_setup) else None,
            "job_names": self.job_names,
            "family_names": self.family_names,
            **({"weight": self.weight} if self.weight else {}),
        }

    def dimensions(self) -> str:
        families = counted(self.num_families, "family", "families")
        return f"{counted(self.num_jobs, 'job')}, {families}"

    def family_label(self, family: int) -> str | int:
        """The family's name, or else its index."""
        return self.family_names[family] if self.family_names else family


def _setup_table(setup: object) -> tuple[tuple[Number, ...], ...]:
    rows = listed(setup, "setup")
    if not rows:
        raise InputError("setup is empty")
    table = tuple(
        exact_list(row, f"setup[{index}]", "family", len(rows)) for index, row in enumerate(rows)
    )
    for index, row in enumerate(table):
        if row[index]:
            raise InputError(
                f"setup[{index}][{index}] is {row[index]}, but within a family there is no setup"
            )
    return table
