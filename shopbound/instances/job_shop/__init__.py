"""The job shop: minimise the makespan of jobs that each follow their own route."""

from shopbound.instances.base import Definition
from shopbound.instances.job_shop.benchmarks import benchmarks, best_known
from shopbound.instances.job_shop.checker import check_schedule
from shopbound.instances.job_shop.enumeration import enumerate_schedules
from shopbound.instances.job_shop.generators import generate, tiny
from shopbound.instances.job_shop.instance import JobShop
from shopbound.instances.job_shop.readers import LAYOUTS
from shopbound.instances.job_shop.solution import Schedule
from shopbound.instances.job_shop.tables import INSTANCE_FORM, SOLUTION_FORM

__all__ = ["DEFINITION", "JobShop", "Schedule"]

DEFINITION = Definition(
    JobShop,
    Schedule,
    check=check_schedule,
    generate=generate,
    tiny=tiny,
    enumerate=enumerate_schedules,
    layouts=LAYOUTS,
    benchmarks=benchmarks,
    best_known=best_known,
    solution_form=SOLUTION_FORM,
    instance_form=INSTANCE_FORM,
)
