"""Measures and significance tests for benchmarks. Relative measures are fractions, as gaps are."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from shopbound.errors import InputError, unknown_name
from shopbound.instances.values import exact, shown

_MEASURES = "rpd", "rdi", "gap", "objective", "bound", "seconds", "seconds_to_best"


def rpd(objective: pd.Series, best: pd.Series) -> pd.Series:
    """Relative percentage deviation, ``(objective - best) / best``; NaN above a best of 0."""
    return ((objective - best) / best.abs().where(best != 0)).mask(objective == best, 0.0)


def rdi(objective: pd.Series, best: pd.Series, worst: pd.Series) -> pd.Series:
    """Relative deviation index, ``(objective - best) / (worst - best)``; 0 where all tie."""
    return (objective - best) / (worst - best).mask(worst == best, 1.0)


def shifted_geometric_mean(values: Iterable[float], shift: float = 1.0) -> float:
    """``exp(mean(log(value + shift))) - shift``, which neither tiny nor huge values dominate."""
    shifted = np.asarray(list(values), float) + float(exact(shift, "shift"))
    if (shifted <= 0).any():
        raise InputError(f"a shifted geometric mean needs values above {-shift}")
    return float(np.exp(np.log(shifted).mean()) - shift) if len(shifted) else math.nan


def require_columns(frame: object, *columns: str) -> None:
    """Refuse anything but a table with these columns."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"expected a DataFrame, but got {shown(frame)}")
    for column in columns:
        if column not in frame:
            raise InputError(f"the table has no column {column!r}")


def pivoted(frame: pd.DataFrame, by: str, measure: str) -> pd.DataFrame:
    """Instances down and methods across, in the table's order, with the mean over seeds.

    A cell is NaN if any of its runs has no value.
    """
    groups = frame.groupby(["instance", by], sort=False)[measure]
    means = groups.mean().where(groups.count() == groups.size()).unstack()
    return means.reindex(index=frame["instance"].unique(), columns=frame[by].unique())


def common(values: pd.DataFrame) -> pd.DataFrame:
    """The instances on which all methods have a value, leaving aside those that have none at all.

    Means over different instances can't be compared.
    """
    return values.dropna(subset=values.columns[values.notna().any()])


@dataclass(frozen=True, repr=False)
class Significance:
    """The outcome of `significance`.

    Attributes
    ----------
    instances
        The number of observations of each method.
    anova_f, anova_p, kruskal_h, kruskal_p
        The statistic and the p-value of the one-way ANOVA and of the Kruskal-Wallis test.
    tukey
        For each pair of methods, Tukey's HSD: the difference of their means, its confidence
        interval, the p-value, and whether that is below ``alpha``.
    """

    measure: str
    alpha: float
    instances: int
    anova_f: float
    anova_p: float
    kruskal_h: float
    kruskal_p: float
    tukey: pd.DataFrame

    def __repr__(self) -> str:
        pairs = self.tukey.to_string(index=False, float_format="{:.4g}".format)
        return (
            f"{self.measure} on {self.instances} instances\n"
            f"ANOVA           F = {self.anova_f:.4g}, p = {self.anova_p:.3g}\n"
            f"Kruskal-Wallis  H = {self.kruskal_h:.4g}, p = {self.kruskal_p:.3g}\n"
            f"Tukey HSD at {1 - self.alpha:.0%}\n{pairs}"
        )


def significance(
    frame: pd.DataFrame, measure: str | None = None, alpha: float = 0.05
) -> Significance:
    """Test whether the methods of a benchmark differ: ANOVA, Tukey's HSD and Kruskal-Wallis.

    An observation is a method's mean over the seeds on one instance, since runs on the same
    instance are not independent. Only instances on which all methods have a value count.

    Parameters
    ----------
    measure
        A column. By default ``rpd``, or ``rdi`` if some instance has a best value of 0.
    """
    from scipy import stats

    require_columns(frame, "instance", "label")
    if measure is None:
        measure = "rdi" if "best" in frame and (frame["best"] == 0).any() else "rpd"
    if measure not in frame or not pd.api.types.is_numeric_dtype(frame[measure]):
        raise unknown_name("measure", measure, [name for name in _MEASURES if name in frame])
    if not 0 < exact(alpha, "alpha") < 1:
        raise InputError(f"alpha must lie between 0 and 1, but is {alpha}")
    values = common(pivoted(frame, "label", measure)).dropna(axis="columns", how="all")
    if min(values.shape) < 2:
        raise InputError(f"the tests need {measure} for at least two methods on two instances")

    names, samples = list(values.columns), list(values.to_numpy().T)
    all_tie = np.ptp(values.to_numpy()) == 0
    with warnings.catch_warnings(action="ignore"):  # SciPy warns of samples without variance.
        anova = (0.0, 1.0) if all_tie else stats.f_oneway(*samples)
        kruskal = (0.0, 1.0) if all_tie else stats.kruskal(*samples)
        hsd = stats.tukey_hsd(*samples)
        interval = hsd.confidence_interval(1 - alpha)
    p = np.where(hsd.statistic == 0, 1.0, hsd.pvalue)
    columns = {"difference": hsd.statistic, "low": interval.low, "high": interval.high, "p": p}
    tukey = pd.DataFrame(
        {"first": names[a], "second": names[b], **{k: v[a, b] for k, v in columns.items()}}
        for a, b in combinations(range(len(names)), 2)
    )
    tukey["significant"] = tukey["p"] < alpha
    (f, anova_p), (h, kruskal_p) = map(float, anova), map(float, kruskal)
    return Significance(measure, alpha, len(values), f, anova_p, h, kruskal_p, tukey)
