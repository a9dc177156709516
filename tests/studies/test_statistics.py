import math
from pathlib import Path

import pandas as pd
import pytest

import shopbound as sb
from shopbound.studies.statistics import rdi, rpd, shifted_geometric_mean, significance
from shopbound.studies.summaries import summarize
from tests.studies.samples import benchmark_table, relaxation_table


def test_the_summary_of_table_7_is_the_papers():
    """Aguiar Júnior (2021): a gain of 19.06%, on 84% of the instances."""
    path = Path(__file__).parents[2] / "benchmarks/reference/jobshop_lp_table7.csv"
    published = pd.read_csv(path, index_col="instance").drop(columns="grasp_els")
    table = relaxation_table(published.to_dict("index"), best=2000)
    summary = summarize(table)
    assert summary["bound"].round(2).tolist() == [677, 806.03, 806.08]
    assert summary["vrl"].tolist() == pytest.approx([0, 0.1906, 0.1906], abs=1e-4)
    assert summary["above_baseline"].tolist() == [0, 36, 36]
    assert summarize(table, baseline="m2")["above_baseline"].tolist() == summary["wins"].tolist()


def test_means_cover_the_same_instances_and_noise_is_no_win():
    bounds = {
        "x": {"a": 10, "b": 10 + 1e-9, "c": None},
        "y": {"a": 20, "b": 30, "c": None},
        "z": {"a": 90, "b": None, "c": None},
    }
    summary = summarize(relaxation_table(bounds))
    assert summary["bound"].tolist() == pytest.approx([15, 20, math.nan], nan_ok=True)
    assert summary["solved"].tolist() == [3, 2, 0]
    assert summary["wins"].tolist() == [0, 1, 0]


def test_there_is_no_vrl_against_a_bound_of_zero():
    assert summarize(relaxation_table({"x": {"a": 0, "b": 3}}))["vrl"].isna().all()


def test_a_benchmarks_summary():
    summary = summarize(benchmark_table({"a": [10**9, 20, 5], "b": [10**9 + 1, 30, math.nan]}))
    assert summary["feasible"].tolist() == [3, 2]
    assert summary["optimal"].tolist() == [3, 0]
    assert summary["wins"].tolist() == [2, 0]
    assert summary["rpd"].tolist() == pytest.approx([0, 0.25])
    assert summary["seconds"].tolist() == pytest.approx([1, 2])


def test_deviations_at_a_best_of_zero_and_in_a_tie():
    objective, best, worst = (pd.Series(v) for v in ([0, 4, 15, 7], [0, 0, 10, 7], [8, 8, 30, 7]))
    assert rpd(objective, best).tolist() == pytest.approx([0, math.nan, 0.5, 0], nan_ok=True)
    assert rdi(objective, best, worst).tolist() == [0, 0.5, 0.25, 0]


def test_the_shifted_geometric_mean():
    assert shifted_geometric_mean([0, 990], shift=10) == pytest.approx(90)
    with pytest.raises(sb.InputError, match="above"):
        shifted_geometric_mean([0], shift=0)


def test_significance_against_figures_worked_out_by_hand():
    table = benchmark_table({"a": [1, 2, 3], "b": [1.5, 2.5, 3.5], "c": [11, 12, 13]})
    outcome = significance(pd.concat([table, table.assign(seed=1)]), "objective")
    assert outcome.instances == 3
    assert outcome.anova_f == pytest.approx(95.25)
    assert outcome.anova_p == pytest.approx((1 + 95.25 / 3) ** -3)
    assert outcome.kruskal_h == pytest.approx(5.6)
    assert outcome.tukey["difference"].tolist() == [-0.5, -10, -9.5]
    assert outcome.tukey["significant"].tolist() == [False, True, True]


def test_significance_in_degenerate_cases():
    tied = significance(benchmark_table({"a": [0, 2], "b": [0, 2]}))
    assert (tied.measure, tied.anova_p, tied.kruskal_p, tied.tukey["p"][0]) == ("rdi", 1, 1, 1)
    with pytest.raises(sb.InputError, match="two methods on two instances"):
        significance(benchmark_table({"a": [1, 2]}))
    with pytest.raises(sb.InputError, match="unknown measure"):
        significance(benchmark_table({"a": [1, 2], "b": [2, 1]}), "status")
