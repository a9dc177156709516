"""Budgets: sums of terms that must not exceed a capacity. Each term costs one of its options.

An option is open until its ``literal`` is false, and costs ``cost + weight * max(time, floor)``.
A sum objective is a budget, and so is the weighted load of some machines; see `loads`.
"""

from typing import NamedTuple

import numpy as np

from shopbound.engine.layout import Records
from shopbound.engine.state import SPENT, State, always, raise_bound
from shopbound.runtime.compiled import inlined, kernel

BUDGET = np.dtype([("first", "u4"), ("end", "u4"), ("capacity", "i8")])
TERM = np.dtype(
    [("first", "u4"), ("end", "u4")]
    + [(name, "i8") for name in ("is_choice", "least", "most", "root", "then")]
)
OPTION = np.dtype(
    [("literal", "u4"), ("time", "u4"), ("cost", "i8"), ("weight", "i8"), ("floor", "i8")]
)
UNAFFORDABLE = 2**61


class Budgets(NamedTuple):
    """Ranges of terms, which are ranges of options.

    In a term that ``is_choice``, the option whose literal holds is the one that is paid. Of any
    other, only its minimum is known. ``least`` and ``most`` are over the open options at the last
    look, ``root`` is the least on level 0, and ``then`` that before an event that is explained.
    """

    budgets: Records
    terms: Records
    options: Records


@inlined
def price(option: Records, time: int) -> int:
    return option.cost + option.weight * max(time, option.floor)


@kernel
def check_budgets(state: State, budgets: Budgets) -> bool:
    """Rule out what the budgets can't afford; return False if one is exceeded."""
    events = state.at[0].events
    for number in range(len(budgets.budgets)):
        budget = budgets.budgets[number]
        slack = budget.capacity
        for term in budgets.terms[budget.first : budget.end]:
            _weigh(state, budgets, term)
            slack -= term.least
        if slack < 0:
            return raise_bound(state, always(state) ^ 1, 1, SPENT, number, 0, -1, events)
        for index in range(budget.first, budget.end):
            term = budgets.terms[index]
            is_tight = term.is_choice and term.most > term.least + slack
            if is_tight and not _prune(state, budgets, number, index, term.least + slack, events):
                return False
        if state.at[0].events > events:
            break
    return True


@inlined
def _weigh(state: State, budgets: Budgets, term: Records) -> None:
    least, most = UNAFFORDABLE, -UNAFFORDABLE
    for option in budgets.options[term.first : term.end]:
        if not state.bound[option.literal ^ 1]:
            value = price(option, state.bound[option.time])
            least, most = min(least, value), max(most, value)
            if option.weight and state.bound[option.literal]:
                most = price(option, state.span[option.time] - state.bound[option.time ^ 1])
    term.least, term.most = least, most
    if not state.at[0].level:
        term.root = least


@inlined
def _prune(
    state: State, budgets: Budgets, number: int, index: int, allowance: int, events: int
) -> bool:
    """Drop a term's options above an allowance, or limit the time of the one that is paid."""
    term = budgets.terms[index]
    for place in range(term.first, term.end):
        option = budgets.options[place]
        v, value = option.literal ^ 1, int(price(option, state.bound[option.time]) > allowance)
        if option.weight and state.bound[option.literal]:
            latest = (allowance - option.cost) // option.weight
            v, value = option.time ^ 1, state.span[option.time] - latest
        is_new = value > state.bound[v]
        if is_new and not raise_bound(state, v, value, SPENT, number, place, index, events):
            return False
    return True
