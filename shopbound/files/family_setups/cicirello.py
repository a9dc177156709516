"""The layout of Cicirello's files: weighted tardiness, and each job a family of its own."""

from collections.abc import Sequence
from itertools import permutations

from shopbound.errors import InputError
from shopbound.files.text import KEYWORDS, Line, Text
from shopbound.instances.family_setups.instance import FamilySetups
from shopbound.instances.values import MAX_ITEMS, Number

_BLOCKS = "processtimes", "weights", "duedates", "setuptimes"
_START = -1


def read_cicirello(text: Text) -> list[FamilySetups]:
    """Blocks of times, weights and due dates, and of setups ``from to time``; -1 is the start."""
    (_, *time_lines), *others, (label, *setup_lines) = _blocks(text)
    times = [time for line in time_lines for time in line.numbers("a time")]
    if not times or len(times) ** 2 > MAX_ITEMS:
        raise InputError(f"expected times for 1 to {int(MAX_ITEMS**0.5)} jobs")
    weights, due = (_one_per_job(block, len(times)) for block in others)
    jobs, setup = range(len(times)), _setups(setup_lines, len(times))
    for a, b in permutations([_START, *jobs], 2):
        if b != _START and (a, b) not in setup:
            raise (setup_lines or [label])[-1].error(f"the setups end without that from {a} to {b}")
    first, *between = ([setup.get((a, b), 0) for b in jobs] for a in (_START, *jobs))
    return [FamilySetups(times, due, jobs, between, first, weight=weights)]


def _blocks(text: Text) -> list[list[Line]]:
    """Each of the four labels with the lines below it."""
    blocks: dict[str, list[Line]] = {}
    block: list[Line] = []
    for line in text.lines:
        if line.words in _BLOCKS:
            if line.words in blocks:
                raise line.error("this block stands twice")
            block = blocks[line.words] = []
        elif line.words.startswith("end"):
            block = []
        block.append(line)
    if len(blocks) < len(_BLOCKS):
        raise InputError("expected the blocks Process Times, Weights, Duedates and Setup Times")
    return [blocks[label] for label in _BLOCKS]


def _one_per_job(block: Sequence[Line], jobs: int) -> list[Number]:
    values = [value for line in block[1:] for value in line.numbers("a value", least=None)]
    if len(values) != jobs:
        raise block[0].error(f"this block has {len(values)} values for {jobs} jobs")
    return values


def _setups(lines: Sequence[Line], jobs: int) -> dict[tuple[int, int], Number]:
    setup: dict[tuple[int, int], Number] = {}
    for line in lines:
        a, b, time = line.numbers("a value", 3, least=_START)
        pair = line.whole(a, "a job", _START, jobs - 1), line.whole(b, "a job", 0, jobs - 1)
        if pair in setup:
            raise line.error("this setup stands twice")
        setup[pair] = time
    return setup


def score_cicirello(text: Text) -> int:
    labels = {line.words for line in text.lines if not line.is_data}
    return KEYWORDS + 1 if {"processtimes", "weights"} <= labels else 0
