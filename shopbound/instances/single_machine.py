"""What the one-machine problems share: processing times, and jobs in groups."""

from collections.abc import Sequence

from shopbound.errors import InputError, unknown_name
from shopbound.instances.jobs import JobInstance
from shopbound.instances.values import Number, exact_list, labels, listed, whole


class SingleMachine(JobInstance):
    """Jobs with processing times and optional names."""

    def __init__(self, processing: object, name: str | None, job_names: object) -> None:
        super().__init__(name)
        self.processing = exact_list(processing, "processing", "job")
        self.num_jobs = len(self.processing)
        if not self.num_jobs:
            raise InputError("processing is empty")
        self.job_names = labels(job_names, "job_names", self.num_jobs)

    def _per_job(self, values: object, field: str) -> list[object]:
        items = listed(values, field)
        if len(items) != self.num_jobs:
            lacking = "processing" if len(items) > self.num_jobs else field
            raise InputError(
                f"{field} has {len(items)} entries and processing has {self.num_jobs}: "
                f"job {min(len(items), self.num_jobs)} has no {lacking}"
            )
        return items

    def _numbers(self, values: object, field: str, least: int | None = 0) -> tuple[Number, ...]:
        return exact_list(self._per_job(values, field), field, "job", least=least)

    def _groups(
        self, values: object, field: str, count: int, names: Sequence[str] | None
    ) -> tuple[int, ...]:
        """Each job's group as an index, from an index or a name."""
        index = {name: position for position, name in enumerate(names or ())}

        def group(job: int, value: object) -> int:
            if isinstance(value, str) and names is None:
                raise InputError(f"{field} of job {job} is {value!r}, but {field}_names is missing")
            if isinstance(value, str):
                if value not in index:
                    raise InputError(f"job {job}: {unknown_name(field, value, index)}")
                return index[value]
            number = whole(value, f"{field} of job {job}")
            if number >= count:
                raise InputError(f"{field} of job {job} is {number}, but the last is {count - 1}")
            return number

        return tuple(group(job, value) for job, value in enumerate(self._per_job(values, field)))


def members_of(group: Sequence[int], count: int) -> tuple[tuple[int, ...], ...]:
    """For each of ``count`` groups, its jobs."""
    members: list[list[int]] = [[] for _ in range(count)]
    for job, index in enumerate(group):
        members[index].append(job)
    return tuple(map(tuple, members))
