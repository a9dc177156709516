"""A small shop, a user's right and wrong formulations, and tables with known figures."""

import math

import pandas as pd

import shopbound as sb
from shopbound.models.size import Size

SHOP = sb.JobShop([[(0, 3), (1, 2)], [(0, 4), (1, 1)], [(1, 2), (0, 5)]], "shop")
OPTIMUM = 12  # The load of machine 0; the longest job takes 7.
MANNE = sb.formulation("job_shop", "manne")


def add_machine_load(m, shop):
    @m.Constraint(range(shop.num_machines))
    def machine_load(m, machine):
        return m.makespan >= sum(shop.duration[a] for a in shop.on_machine[machine])


def add_serial_work(m, shop):
    """Invalid: machines do work side by side."""

    @m.Constraint()
    def serial_work(m):
        return m.makespan >= shop.total_duration


@sb.part(size=lambda _shop, _scope: Size(10**12, 10**12, 10**12))
def add_too_much(_m, _shop):
    raise AssertionError("a model that is too large must not be built")


LOADED = MANNE.strengthened("loaded", add_machine_load)
WRONG = MANNE.strengthened("wrong", add_serial_work)
HUGE = MANNE.strengthened("huge", add_too_much)


def relaxation_table(bounds, best=100):
    """From ``{instance: {formulation: bound}}``; a bound of None ran out of time."""
    rows = [
        {
            "instance": instance,
            "formulation": name,
            "status": "time_limit" if bound is None else "optimal",
            "bound": math.nan if bound is None else float(bound),
            "best": best,
            "gap": math.nan if bound is None else (best - bound) / (best or 1),
            "seconds": 1.0,
        }
        for instance, by_name in bounds.items()
        for name, bound in by_name.items()
    ]
    frame = pd.DataFrame(rows)
    frame.attrs["record"] = {"seed": 7, "time_limit": 60, "shopbound": sb.__version__}
    return frame


def benchmark_table(objectives):
    """From ``{label: [objective on each instance]}``. The best run on an instance is optimal."""
    frame = pd.DataFrame(
        {"instance": f"i{n}", "label": label, "seed": 0, "objective": value, "seconds": 1.0 + rank}
        for rank, (label, values) in enumerate(objectives.items())
        for n, value in enumerate(values)
    )
    values = frame.groupby("instance")["objective"]
    best, worst = values.transform("min"), values.transform("max")
    above = frame["objective"] - best
    return frame.assign(
        status=above.map(lambda x: "unknown" if math.isnan(x) else "feasible" if x else "optimal"),
        best=best,
        gap=above / frame["objective"],
        rpd=above / best,
        rdi=above / (worst - best).replace(0, 1),
        history=[
            [[0.0, None, 1], [row.seconds / 2, row.objective, 1]] for row in frame.itertuples()
        ],
    )
