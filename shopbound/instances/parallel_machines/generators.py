"""Random parallel-machine instances."""

import random
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from shopbound.errors import unknown_name
from shopbound.instances.parallel_machines.instance import ParallelMachines, require_table_fits
from shopbound.instances.values import Number, proportion, whole

KINDS = "identical", "uniform", "unrelated"
OBJECTIVES = "tardiness", "earliness_tardiness", "completion_time"
_FASTEST = 3
_TINY_WEIGHTS: Sequence[Sequence[Number]] = (
    [1],
    [0, 1, 2, 5],
    [1, 2, 3, 4, 7],
    [Fraction(1, 2), 1, 3],
)


def generate(
    jobs: int = 20,
    machines: int = 2,
    kind: str = "identical",
    objective: str = "tardiness",
    tardiness_factor: float = 0.6,
    due_range: float = 0.6,
    max_processing: int = 100,
    max_weight: int = 10,
    seed: int = 0,
) -> ParallelMachines:
    """An instance in the manner of Potts and Van Wassenhove (1985), spread over the machines.

    With P the load that each machine can expect, due dates are uniform around
    ``P * (1 - tardiness_factor)``, in a window of width ``P * due_range``, and at least 0.
    """
    jobs, machines = whole(jobs, "jobs", least=1), whole(machines, "machines", least=1)
    require_table_fits(jobs, machines)
    for what, choice, valid in (("kind", kind, KINDS), ("objective", objective, OBJECTIVES)):
        if choice not in valid:
            raise unknown_name(what, choice, valid)
    middle = 1 - proportion(tardiness_factor, "tardiness_factor")
    width = proportion(due_range, "due_range")
    longest = whole(max_processing, "max_processing", least=1)
    heaviest = whole(max_weight, "max_weight", least=1)
    rng = random.Random(seed)

    def draws(count: int, most: int) -> list[int]:
        return [1 + int(rng.random() * most) for _ in range(count)]

    fields: dict[str, Any]
    if kind == "unrelated":
        fields = {"processing": [draws(machines, longest) for _ in range(jobs)]}
        load = sum(map(min, fields["processing"])) / machines
    elif kind == "uniform":
        fields = {"processing": draws(jobs, longest), "speeds": draws(machines, _FASTEST)}
        load = sum(fields["processing"]) / sum(fields["speeds"])
    else:
        fields = {"processing": draws(jobs, longest), "machines": machines}
        load = sum(fields["processing"]) / machines
    fields["tardiness_weight"] = draws(jobs, heaviest)
    if objective != "completion_time":
        shares = (middle + width * (rng.random() - 0.5) for _ in range(jobs))
        fields["due"] = [max(0, int(load * share)) for share in shares]
    if objective == "earliness_tardiness":
        fields["earliness_weight"] = draws(jobs, heaviest)
    return ParallelMachines(**fields, name=f"parallel_machines-{jobs}x{machines}-{seed}")


def tiny(seed: int) -> ParallelMachines:
    """An instance to enumerate, of any kind. Some have zeros, decimals or very late due dates."""
    rng = random.Random(seed)
    jobs, machines = rng.choice([1, 2, 3, 4, 5, 5, 5, 6]), rng.choice([1, 2, 2, 2, 3, 3])
    unit = Fraction(rng.choice([4, 4, 4, 12, 1]), 4)
    times = [unit * time for time in range(rng.choice([0, 1]), rng.choice([3, 7, 7]))]
    weights = rng.choice(_TINY_WEIGHTS)
    latest = int(max(times) * jobs * rng.choice([0, 0.2, 0.4, 0.4, 1]) / unit)
    fields: dict[str, Any] = {
        "processing": rng.choices(times, k=jobs),
        "due": [unit * rng.randint(0, latest) for _ in range(jobs)],
        "tardiness_weight": rng.choices(weights, k=jobs),
        "earliness_weight": rng.choices(weights, k=jobs) if seed % 2 else None,
    }
    kind = KINDS[seed % 3]
    if kind == "identical":
        fields["machines"] = machines
    elif kind == "uniform":
        fields["speeds"] = rng.choices([1, 1, 2], k=machines)
    else:
        fields["processing"] = [rng.choices(times, k=machines) for _ in range(jobs)]
    return ParallelMachines(**fields, name=f"tiny-{seed}")
