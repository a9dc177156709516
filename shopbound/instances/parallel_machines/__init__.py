"""Parallel machines without idle time: minimise weighted earliness plus tardiness."""

from shopbound.instances.base import Definition
from shopbound.instances.parallel_machines.checker import check_sequences
from shopbound.instances.parallel_machines.enumeration import enumerate_sequences
from shopbound.instances.parallel_machines.generators import generate, tiny
from shopbound.instances.parallel_machines.instance import ParallelMachines
from shopbound.instances.parallel_machines.readers import LAYOUTS
from shopbound.instances.parallel_machines.solution import MachineSequences
from shopbound.instances.parallel_machines.tables import INSTANCE_FORM, SOLUTION_FORM

__all__ = ["DEFINITION", "MachineSequences", "ParallelMachines"]

DEFINITION = Definition(
    ParallelMachines,
    MachineSequences,
    check=check_sequences,
    generate=generate,
    tiny=tiny,
    enumerate=enumerate_sequences,
    layouts=LAYOUTS,
    solution_form=SOLUTION_FORM,
    instance_form=INSTANCE_FORM,
)
