"""The data of a CNC machine with a tool magazine, overtime and late fees."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from shopbound.errors import InputError
from shopbound.instances.base import counted
from shopbound.instances.tool_switching.tooling import TooledInstance
from shopbound.instances.values import (
    MAX_ITEMS,
    Number,
    common_scale,
    exact,
    listed,
    require_in_range,
    whole,
)

MINUTES_AN_HOUR = 60


class CncOvertime(TooledInstance):
    """Jobs for one machine over some days, whose magazine is empty at first (Lima 2023).

    Parameters
    ----------
    tools, processing, due_day, penalty
        For each job: its tools (numbers from 0, or names), its minutes, the day when it is due
        (from 1), and its fee for each day late. A job left out pays as if run a day after the last.
    capacity, switch_time
        The number of tools that the magazine holds, and the minutes to load one.
    regular_time, overtime_limit
        For each day: its regular minutes, and the most minutes in each of two tiers of overtime.
    overtime_cost
        The price of an hour in each tier.
    job_names, tool_names
        Labels for tables and charts.

    Attributes
    ----------
    work, load_time, regular, tiers
        The times in ticks, of which a minute has ``time_scale``. Days count from 0 here.
    rates, daily_fee
        The cost of a tick in each tier, and of a day late for each job; ``scale`` makes them whole.
    urgent
        The jobs that pay if left out. No other job is worth running.
    """

    problem = "cnc_overtime"
    objective_name = "cost"

    def __init__(
        self,
        tools: Iterable[Iterable[Any]],
        capacity: int,
        processing: Iterable[Any],
        due_day: Iterable[Any],
        penalty: Iterable[Any],
        switch_time: Any,
        regular_time: Iterable[Any],
        overtime_limit: Iterable[Iterable[Any]],
        overtime_cost: Iterable[Any],
        name: str | None = None,
        *,
        job_names: Iterable[Any] | None = None,
        tool_names: Iterable[Any] | None = None,
    ) -> None:
        super().__init__(tools, capacity, name, job_names, tool_names)
        self.processing = tuple(exact(*entry) for entry in self._by_job(processing, "processing"))
        self.due_day = tuple(whole(*entry, least=1) for entry in self._by_job(due_day, "due_day"))
        self.penalty = tuple(exact(*entry) for entry in self._by_job(penalty, "penalty"))
        self.switch_time = exact(switch_time, "switch_time")
        self.regular_time = tuple(
            exact(minutes, f"regular_time of day {day}")
            for day, minutes in enumerate(listed(regular_time, "regular_time"), 1)
        )
        self.num_days = len(self.regular_time)
        if not 0 < self.num_days * self.num_jobs <= MAX_ITEMS:
            raise InputError(f"regular_time must list 1 to {MAX_ITEMS // self.num_jobs} days")
        self.overtime_limit = tuple(
            _two_tiers(limits, f"overtime_limit of day {day}")
            for day, limits in enumerate(listed(overtime_limit, "overtime_limit", self.num_days), 1)
        )
        self.overtime_cost = first, second = _two_tiers(overtime_cost, "overtime_cost")
        if second < first:
            raise InputError(
                f"overtime_cost of the second tier ({second}) must not be below that of the "
                f"first tier ({first})"
            )
        self._convert_to_ticks()
        self.urgent = tuple(job for job in range(self.num_jobs) if self.fee(job, self.num_days))
        self._require_in_range()

    def _by_job(self, values: object, field: str) -> list[tuple[Any, str]]:
        entries = enumerate(listed(values, field, self.num_jobs))
        return [(value, f"{field} of job {self.job_label(job)}") for job, value in entries]

    def _convert_to_ticks(self) -> None:
        limits = [limit for pair in self.overtime_limit for limit in pair]
        ticks = common_scale([*self.processing, self.switch_time, *self.regular_time, *limits])
        self.time_scale = ticks
        self.work = tuple(int(minutes * ticks) for minutes in self.processing)
        self.load_time = int(self.switch_time * ticks)
        self.regular = tuple(int(minutes * ticks) for minutes in self.regular_time)
        self.tiers = tuple((int(a * ticks), int(b * ticks)) for a, b in self.overtime_limit)
        rates = [Fraction(cost, MINUTES_AN_HOUR * ticks) for cost in self.overtime_cost]
        self.scale = common_scale([*rates, *self.penalty])
        self.rates = tuple(int(rate * self.scale) for rate in rates)
        self.daily_fee = tuple(int(fee * self.scale) for fee in self.penalty)

    def _require_in_range(self) -> None:
        loads = sum(map(len, self.tools)) + 2 * self.slots
        time = sum(self.work) + loads * self.load_time + max(map(self.length, range(self.num_days)))
        require_in_range(time, "the total time", self.time_scale)
        fees = sum(self.fee(job, self.num_days) for job in self.urgent) + max(self.daily_fee)
        worst = self.num_days * (fees + self.rates[1] * (time + 1))
        require_in_range(worst, "the largest cost over all days", self.scale)

    def length(self, day: int) -> int:
        """The ticks of a day with all its overtime."""
        return self.regular[day] + sum(self.tiers[day])

    def fee(self, job: int, day: int) -> int:
        """The scaled fee of a job that runs on a day from 0; ``num_days`` leaves it out."""
        return self.daily_fee[job] * max(0, day + 1 - self.due_day[job])

    def overtime(self, day: int, ticks: int) -> tuple[int, int]:
        """The part of a day's working ticks that falls in each tier."""
        extra = max(0, ticks - self.regular[day])
        first = min(extra, self.tiers[day][0])
        return first, extra - first

    def fields(self) -> dict[str, Any]:
        return {
            **super().fields(),
            "processing": self.processing,
            "due_day": self.due_day,
            "penalty": self.penalty,
            "switch_time": self.switch_time,
            "regular_time": self.regular_time,
            "overtime_limit": self.overtime_limit,
            "overtime_cost": self.overtime_cost,
        }

    def dimensions(self) -> str:
        return f"{counted(self.num_days, 'day')}, {super().dimensions()}"


def _two_tiers(values: object, field: str) -> tuple[Number, Number]:
    first, second = listed(values, field, 2)
    return exact(first, f"{field} in tier 1"), exact(second, f"{field} in tier 2")
