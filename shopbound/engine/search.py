"""Conflict-driven search."""

from shopbound.engine.analysis import Analysis, analyse
from shopbound.engine.branching import Agenda, choose, fade
from shopbound.engine.budgets import Budgets
from shopbound.engine.nogoods import Nogoods, add_nogood, deny, has_room
from shopbound.engine.proof_log import Log, is_crowded, log_nogood, next_serial
from shopbound.engine.propagation import propagate
from shopbound.engine.state import State, assume, backtrack
from shopbound.runtime.compiled import Flags, halted, kernel

UNDECIDED, FAILED, SCHEDULED, FULL = range(4)

_RESTART = 200  # Conflicts between restarts.


@kernel
def search(
    state: State, store: Nogoods, budgets: Budgets, agenda: Agenda, work: Analysis, log: Log,
    effort: int, halt: Flags,
) -> int:  # fmt: skip
    """Search on for about so many decisions and conflicts, and say how things stand.

    Once nothing is open, the heads of the chosen modes are a schedule.
    """
    at, learned, fine = state.at[0], work.at[0], True
    while not at.overflow:
        effort -= 1
        if fine and propagate(state, store, budgets):
            if effort <= 0 or halted(halt) or is_crowded(log):
                return UNDECIDED
            v = choose(state, agenda)
            if v < 0:
                return SCHEDULED
            at.level += 1
            assume(state, v, 1)
        elif at.overflow or at.level == 0 or not analyse(state, store, budgets, agenda, work):
            break
        else:
            serial = next_serial(log)
            if len(log.words):
                log_nogood(state, store, work, log, serial)
            backtrack(state, learned.level)
            nogood = work.nogood[: learned.size]
            index = add_nogood(state, store, nogood, learned.glue, learned.conflicts, serial)
            learned.conflicts += 1
            fade(agenda)
            fine = deny(state, nogood[0], index)
            if not has_room(state, store) and (fine or at.level):
                return FULL
            if fine and learned.conflicts % _RESTART == 0:
                backtrack(state, 0)
    return FAILED
