"""The job bound and the machine bound (Taillard 1993), in O(N)."""

from shopbound.instances.job_shop import JobShop


def job_bound(shop: JobShop) -> int:
    """The length of the longest job."""
    return max(shop.job_lengths)


def machine_bound(shop: JobShop) -> int:
    """The largest load of a machine, plus the least work before it and the least after it."""
    return max(
        (
            min(shop.head[a] for a in operations)
            + sum(shop.duration[a] for a in operations)
            + min(shop.tail[a] for a in operations)
            for operations in shop.on_machine
            if operations
        ),
        default=0,
    )
