"""All the magazines that a partial order can leave behind, as one state.

Which tool leaves a magazine is best decided later, when it is known which one is needed again. So
``slots[r]`` is the set of tools that slot ``r`` might still hold. The sets are nested, the largest
first, and some tools can all be in the magazine exactly if they can be matched to distinct slots.
Keeping every tool that can be matched when a job asks for it is KTNS.

A *blank* is a slot whose load is paid for, but whose tool is not yet named: it serves the next
tool that is missing. Blanks are the last slots, and their sets are empty.
"""

from shopbound.heuristics.tool_switching.toolsets import assign, clear, overlap, unite
from shopbound.runtime.compiled import Ints, inlined


@inlined
def keepable(slots: Ints, tools: Ints) -> int:
    """How many of the tools can be in the magazine at once, in O(C)."""
    kept = 0
    for slot in range(len(slots) - 1, -1, -1):
        kept += overlap(slots[slot], tools) > kept
    return kept


@inlined
def run_job(slots: Ints, blanks: int, tools: Ints, after: Ints) -> tuple[int, int]:
    """Write the state ``after`` a job; return the loads that it takes, and the blanks left."""
    capacity, size = len(slots), overlap(tools, tools)
    missing = size - keepable(slots, tools)
    filled = min(blanks, missing)
    idle = capacity - size - (blanks - filled)
    for slot in range(idle, capacity):
        if slot < idle + size:
            assign(tools, after[slot])
        else:
            clear(after[slot])
    # Kept tools take the smallest sets that hold them. Of the other slots, the largest stay.
    kept, target = 0, capacity - (size - missing)
    for slot in range(capacity - 1, -1, -1):
        if overlap(slots[slot], tools) > kept:
            kept += 1
        else:
            target -= 1
            if target < idle:
                unite(slots[slot], tools, after[target])
    return missing - filled, blanks - filled


@inlined
def make_blanks(slots: Ints, blanks: int, after: Ints) -> None:
    """Write the state ``after`` loading ahead, until there are so many blanks."""
    for slot in range(len(slots)):
        if slot < len(slots) - blanks:
            assign(slots[slot], after[slot])
        else:
            clear(after[slot])


@inlined
def normalise(slots: Ints, blanks: int, wanted: Ints) -> None:
    """Forget unwanted tools and limits that can't bind, so that equivalent states look alike."""
    for word in range(len(wanted)):
        for slot in range(len(slots)):
            slots[slot, word] &= wanted[word]
    contested = 0
    for slot in range(1, len(slots) - blanks):
        confined = overlap(slots[slot - 1], wanted) - overlap(slots[slot], wanted)
        if contested + confined <= slot:
            assign(slots[slot - 1], slots[slot])
        else:
            contested = slot
