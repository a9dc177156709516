"""Random tool-switching instances."""

import random

from shopbound.errors import InputError
from shopbound.instances.tool_switching.instance import ToolSwitching
from shopbound.instances.values import MAX_ITEMS, whole


def random_tools(
    rng: random.Random, jobs: int, tools: int, capacity: int, min_tools: int, max_tools: int | None
) -> list[list[int]]:
    """For each job a uniform sample of the tools, of uniform size; by default at most 6."""
    jobs, tools = whole(jobs, "jobs", least=1), whole(tools, "tools", least=1)
    if jobs * tools > MAX_ITEMS:
        raise InputError(f"jobs times tools must be at most {MAX_ITEMS}")
    room = min(tools, whole(capacity, "capacity", least=1))
    least = whole(min_tools, "min_tools", most=room)
    most = max(least, min(6, room)) if max_tools is None else max_tools
    most = whole(most, "max_tools", least, room)
    return [rng.sample(range(tools), rng.randint(least, most)) for _ in range(jobs)]


def generate(
    jobs: int = 15,
    tools: int = 20,
    capacity: int = 8,
    min_tools: int = 2,
    max_tools: int | None = None,
    seed: int = 0,
) -> ToolSwitching:
    """An instance in the manner of Crama et al. (1994): uniform tool sets of uniform sizes."""
    needs = random_tools(random.Random(seed), jobs, tools, capacity, min_tools, max_tools)
    return ToolSwitching(needs, capacity, f"tool_switching-{jobs}x{tools}-{seed}")


def tiny(seed: int) -> ToolSwitching:
    """An instance to enumerate. Some have jobs without tools, equal jobs, or room to spare."""
    rng = random.Random(seed)
    jobs, tools = rng.choice([1, 2, 4, 5, 5, 5, 6, 6]), rng.choice([2, 5, 5, 6, 6, 7])
    capacity = rng.choice([1, 2, 3, 3, 3, 4])
    room = min(tools, capacity)
    least = rng.choice([0, room - 1, room - 1])
    needs = random_tools(rng, jobs, tools, capacity, least, room)
    return ToolSwitching(needs, capacity, f"tiny-{seed}")
