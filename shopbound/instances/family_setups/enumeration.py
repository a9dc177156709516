"""Brute force for tiny instances: the yardstick for every model, bound and search."""

from collections.abc import Iterator
from itertools import permutations

from shopbound.instances.family_setups.instance import FamilySetups
from shopbound.instances.family_setups.solution import SetupSequence


def enumerate_sequences(data: FamilySetups) -> Iterator[SetupSequence]:
    """Every order of the jobs."""
    return (SetupSequence(data, order) for order in permutations(range(data.num_jobs)))
