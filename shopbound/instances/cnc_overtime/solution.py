"""Day-by-day plans that an operator can follow."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from shopbound.errors import InputError, unknown_name
from shopbound.instances.base import Solution
from shopbound.instances.cnc_overtime.instance import CncOvertime
from shopbound.instances.tool_switching.magazine import Magazine
from shopbound.instances.values import Number, listed, shown, tabular, unscaled, whole

if TYPE_CHECKING:
    import pandas as pd


class Step(NamedTuple):
    """Take the tools ``unload`` out, put the tools ``load`` in, then run ``job`` unless None."""

    job: int | None = None
    load: tuple[int, ...] = ()
    unload: tuple[int, ...] = ()


class TimedStep(NamedTuple):
    """A step on a day from 1, with minutes from the start of that day and what it costs."""

    day: int
    step: Step
    start: Number
    job_start: Number
    end: Number
    overtime: Number
    overtime_cost: Number
    late_fee: Number


class CncPlan(Solution):
    """For each day its steps, each a `Step` or a mapping with its fields.

    Jobs that appear in no step are left out.
    """

    instance: CncOvertime

    def __init__(self, instance: CncOvertime, days: Iterable[Iterable[Any]]) -> None:
        self.instance = instance
        self.days = tuple(
            tuple(_step(step, day) for step in listed(steps, f"the steps of day {day}"))
            for day, steps in enumerate(listed(days, "days"), 1)
        )

    @classmethod
    def from_orders(
        cls, instance: CncOvertime, orders: Sequence[Sequence[int]], loads: Sequence[int] = ()
    ) -> CncPlan:
        """The plan that runs ``orders[day]`` with the best choice of tools.

        A day that needs fewer than ``loads[day]`` loads uses the rest for later days. If any
        choice of tools keeps within those numbers, this one does.
        """
        needs = [instance.tools[job] for order in orders for job in order]
        magazine, days = Magazine(needs, instance.slots), []
        for day, order in enumerate(orders):
            steps = [Step(job, *magazine.serve()) for job in order]
            spare = loads[day] - sum(len(step.load) for step in steps) if loads else 0
            if spare > 0 and (ahead := magazine.preload(spare)).load:
                steps.append(Step(None, *ahead))
            days.append(steps)
        return cls(instance, days)

    @property
    def left_out(self) -> list[int]:
        """The jobs that do not run."""
        run = {step.job for steps in self.days for step in steps}
        return [job for job in range(self.instance.num_jobs) if job not in run]

    def timeline(self) -> Iterator[TimedStep]:
        """The steps with their times and costs."""
        instance = self.instance
        for day, steps in enumerate(self.days):
            end = 0
            for step in steps:
                start, job_start = end, end + instance.load_time * len(step.load)
                end = job_start + (0 if step.job is None else instance.work[step.job])
                before, after = instance.overtime(day, start), instance.overtime(day, end)
                first, second = after[0] - before[0], after[1] - before[1]
                cost = instance.rates[0] * first + instance.rates[1] * second
                fee = 0 if step.job is None else instance.fee(step.job, day)
                times = start, job_start, end, first + second
                minutes = [unscaled(ticks, instance.time_scale) for ticks in times]
                money = [unscaled(ticks, instance.scale) for ticks in (cost, fee)]
                yield TimedStep(day + 1, step, *minutes, *money)

    def fields(self) -> dict[str, Any]:
        return {"days": [[step._asdict() for step in steps] for steps in self.days]}

    def to_frame(self) -> pd.DataFrame:
        """A row per step, then one per job left out. The last two columns add up to the cost."""
        import pandas as pd

        instance = self.instance

        def about(job: int | None) -> list[Any]:
            return [None, None] if job is None else [instance.job_label(job), instance.due_day[job]]

        rows = []
        for day, step, start, _, end, *charges in self.timeline():
            action = "load ahead" if step.job is None else "run"
            tools = instance.tool_list(step.load), instance.tool_list(step.unload)
            rows.append([day, action, *about(step.job), *tools, start, end, *charges])
        for job in self.left_out:
            fee = unscaled(instance.fee(job, instance.num_days), instance.scale)
            rows.append([None, "left out", *about(job), "", "", None, None, 0, 0, fee])
        columns = ["day", "action", "job", "due_day", "tools_in", "tools_out", "start", "end"]
        columns += ["overtime", "overtime_cost", "late_fee"]
        return pd.DataFrame([map(tabular, row) for row in rows], columns=columns).convert_dtypes()


def _step(given: object, day: int) -> Step:
    if isinstance(given, Step):
        given = given._asdict()
    if not isinstance(given, Mapping):
        fields = ", ".join(Step._fields)
        raise InputError(f"a step of day {day} must map {fields}, but is {shown(given)}")
    for field in given:
        if field not in Step._fields:
            raise unknown_name("step field", field, Step._fields)
    load, unload = (
        tuple(whole(tool, f"a tool on day {day}") for tool in listed(given.get(field, ()), field))
        for field in ("load", "unload")
    )
    job = given.get("job")
    return Step(None if job is None else whole(job, f"a job on day {day}"), load, unload)
