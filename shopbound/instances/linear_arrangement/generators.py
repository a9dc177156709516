"""Random graphs."""

import math
import random
from itertools import combinations

from shopbound.errors import InputError
from shopbound.instances.linear_arrangement.instance import MAX_NODES, LinearArrangement
from shopbound.instances.values import MAX_ITEMS, proportion, whole


def generate(nodes: int = 15, density: float = 0.3, seed: int = 0) -> LinearArrangement:
    """A uniform random graph in which the share ``density`` of all pairs are edges."""
    nodes = whole(nodes, "nodes", least=1, most=MAX_NODES)
    pairs = math.comb(nodes, 2)
    count = round(proportion(density, "density") * pairs)
    if count > MAX_ITEMS:
        raise InputError(f"nodes and density must give at most {MAX_ITEMS} edges")
    edges = map(_pair, random.Random(seed).sample(range(pairs), count))
    return LinearArrangement(nodes, edges, f"linear_arrangement-{nodes}-{seed}")


def _pair(rank: int) -> tuple[int, int]:
    """The pair of that rank in (0, 1), (0, 2), (1, 2), (0, 3), ..."""
    larger = (1 + math.isqrt(1 + 8 * rank)) // 2
    return rank - math.comb(larger, 2), larger


def tiny(seed: int) -> LinearArrangement:
    """A graph to enumerate: from empty to complete, often disconnected."""
    rng = random.Random(seed)
    nodes, density = rng.choice([5, 1, 2, 3, 4, 5, 6, 6, 6]), rng.choice([0.3, 0.5, 0.5, 0.7, 1])
    edges = [pair for pair in combinations(range(nodes), 2) if rng.random() < density]
    return LinearArrangement(nodes, edges, f"tiny-{seed}")
