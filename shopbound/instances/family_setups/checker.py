"""The judge of sequences with setups. It reads only the data as the user gave them."""

from shopbound.errors import InvalidSolutionError
from shopbound.instances.family_setups.instance import FamilySetups
from shopbound.instances.family_setups.solution import SetupSequence
from shopbound.instances.jobs import cover_violations
from shopbound.instances.values import Number


def check_sequence(data: FamilySetups, solution: SetupSequence) -> Number:
    """The weighted tardiness of a sequence that holds every job once, in O(n)."""
    violations = list(cover_violations(data, solution.sequence, "the sequence"))
    if violations:
        raise InvalidSolutionError(violations)
    time: Number = 0
    tardiness: Number = 0
    setups = data.initial_setup
    for job in solution.sequence:
        time += setups[data.family[job]] + data.processing[job]
        tardiness += max(0, time - data.due[job]) * (data.weight[job] if data.weight else 1)
        setups = data.setup[data.family[job]]
    return tardiness
