"""Random family-setup instances."""

import math
import random
from fractions import Fraction

from shopbound.errors import look_up
from shopbound.instances.family_setups.instance import FamilySetups
from shopbound.instances.values import MAX_ITEMS, exact, whole

_SETUP_CLASSES = {"S": (11, 20), "M": (51, 100), "L": (101, 200)}
_MOST_JOBS = 1_000_000


def generate(
    jobs: int = 10,
    families: int | None = None,
    setup_class: str = "M",
    due_range: float = 0.5,
    seed: int = 0,
) -> FamilySetups:
    """An instance after Jacob (2014, 2.4.1).

    Parameters
    ----------
    families
        By default 4, or the number of jobs if that is less. Each has a job.
    setup_class
        Setups are 11 to 20 in class S, 51 to 100 in class M, and 101 to 200 in class L.
    due_range
        Due dates lie between 0 and this multiple of the total processing time.
    """
    jobs = whole(jobs, "jobs", least=1, most=_MOST_JOBS)
    families = min(4, jobs) if families is None else families
    families = whole(families, "families", least=1, most=min(jobs, math.isqrt(MAX_ITEMS)))
    setup_class = str(setup_class).upper()
    setups = look_up("setup_class", setup_class, _SETUP_CLASSES)
    reach = exact(due_range, "due_range")

    rng = random.Random(seed)
    processing = [rng.randint(1, 99) for _ in range(jobs)]
    latest = int(reach * sum(processing))
    due = [rng.randint(0, latest) for _ in range(jobs)]
    family = [job if job < families else rng.randrange(families) for job in range(jobs)]
    rng.shuffle(family)
    setup = [[rng.randint(*setups) * (f != g) for g in range(families)] for f in range(families)]
    name = f"family_setups-{jobs}x{families}{setup_class}-r{reach}-{seed}"
    return FamilySetups(processing, due, family, setup, name=name)


def tiny(seed: int) -> FamilySetups:
    """An instance to enumerate. Many break the triangle inequality; some have zeros or weights."""
    rng = random.Random(seed)
    jobs, families = rng.choice([1, 2, 3, 4, 4, 5, 5, 5, 5]), rng.choice([1, 2, 3, 3, 3, 4])
    unit, least = Fraction(rng.choice([4, 4, 4, 4, 12, 1]), 4), rng.choice([0, 1, 1])
    setups = [unit * time for time in (0, 1, 1, 2, 3, 9)]
    return FamilySetups(
        [unit * rng.randint(least, 5) for _ in range(jobs)],
        [unit * rng.randint(-2, 3 * jobs) for _ in range(jobs)],
        [rng.randrange(families) for _ in range(jobs)],
        [[rng.choice(setups) * (f != g) for g in range(families)] for f in range(families)],
        rng.choices(setups, k=families) if rng.random() < 0.5 else None,
        f"tiny-{seed}",
        weight=rng.choices([0, 1, 1, 2, 5, Fraction(3, 2)], k=jobs) if seed % 3 == 2 else None,
    )
