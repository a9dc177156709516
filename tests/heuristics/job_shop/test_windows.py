"""The large neighbourhoods of the engine."""

import shopbound as sb
from shopbound.heuristics.job_shop import tabu


def test_windows_improve_on_a_short_tabu_search_whatever_the_threads(monkeypatch):
    shop = sb.generate("job_shop", jobs=8, machines=8, seed=2)
    plain = sb.search(shop, iterations=1, patience=1).objective
    monkeypatch.setitem(tabu.__globals__, "_LARGE", 0)
    found = [sb.search(shop, iterations=2, patience=1, threads=n) for n in (1, 2)]
    assert found[0].solution.starts == found[1].solution.starts
    assert sb.solve(shop).objective == found[0].objective < plain
