"""The judge of parallel-machine schedules. It reads only the data in the user's own units."""

from collections.abc import Iterator
from itertools import chain

from shopbound.errors import InvalidSolutionError
from shopbound.instances.base import counted
from shopbound.instances.jobs import cover_violations
from shopbound.instances.parallel_machines.instance import ParallelMachines
from shopbound.instances.parallel_machines.solution import MachineSequences
from shopbound.instances.values import Number


def check_sequences(shop: ParallelMachines, schedule: MachineSequences) -> Number:
    """The weighted earliness plus tardiness of a feasible schedule, in O(n + m)."""
    violations = list(_violations(shop, schedule))
    if violations:
        raise InvalidSolutionError(violations)
    total: Number = 0
    for times, jobs in zip(shop.times, schedule.sequences, strict=True):
        clock: Number = 0
        for job in jobs:
            clock += times[job]
            if clock > shop.due[job]:
                total += shop.tardiness_weight[job] * (clock - shop.due[job])
            else:
                total += shop.earliness_weight[job] * (shop.due[job] - clock)
    return total


def _violations(shop: ParallelMachines, schedule: MachineSequences) -> Iterator[str]:
    if len(schedule.sequences) != shop.num_machines:
        found = counted(len(schedule.sequences), "machine")
        yield f"the schedule has {found}, the instance {shop.num_machines}"
    yield from cover_violations(shop, chain(*schedule.sequences), "the sequences")
