"""The resources of a real shop, which operations need during the `pieces` of their work.

The load of a resource rises only where a piece begins, and no piece outlasts a level of its
capacity. So it is enough to add up, at the beginning of each piece, those that are under way. Two
operations that can never share a resource just keep apart, as on a machine.
"""

from collections import defaultdict
from itertools import combinations, permutations, product
from typing import Any

import pyomo.environ as pyo

from shopbound.instances.flexible_shop import FlexibleSchedule, FlexibleShop
from shopbound.instances.flexible_shop.spans import Window
from shopbound.instances.flexible_shop.ticks import Mode
from shopbound.models.flexible_shop.calendars import places_of
from shopbound.models.flexible_shop.counts import piece_size, resource_size
from shopbound.models.flexible_shop.modes import allowed_modes, of_mode
from shopbound.models.flexible_shop.pieces import may_pause, pieces_at
from shopbound.models.flexible_shop.stretches import add_places, earliest, latest
from shopbound.models.formulation import Model, part
from shopbound.models.traits import Subject, Traits

Piece = tuple[int, int]
"""An operation, and the number of one of its pieces."""


def _needed(mode: Mode, resource: int) -> int:
    return sum(amount for r, amount in mode.needs if r == resource)


def _amount(m: Model, shop: FlexibleShop, a: int, resource: int) -> Any:
    return of_mode(m, shop, a, lambda mode: _needed(mode, resource))


def _uses(m: Model, shop: FlexibleShop, a: int, resource: int) -> Any:
    return of_mode(m, shop, a, lambda mode: _needed(mode, resource) > 0)


def _users(shop: FlexibleShop) -> list[dict[int, list[int]]]:
    """For each resource, the operations that may need it, with the amounts."""
    users: list[dict[int, list[int]]] = [defaultdict(list) for _ in shop.ticks.capacity]
    for a in range(shop.num_operations):
        for mode in allowed_modes(shop, a):
            for resource, _ in mode.needs:
                users[resource][a].append(_needed(mode, resource))
    return users


def _pieces(m: Model, a: int) -> list[Piece]:
    return [(a, piece) for piece in range(m.pieces[a])]


def _worked(m: Model, schedule: FlexibleSchedule) -> tuple[list[Mode], dict[Piece, Window]]:
    """The mode of each operation in a schedule, and the times of its pieces."""
    ticks, modes = schedule.instance.ticks, []
    times: dict[Piece, Window] = {}
    for a, (index, start) in enumerate(zip(*schedule.modes_and_starts(), strict=True)):
        modes.append(mode := ticks.modes[a][index])
        whole = [(start, ticks.end(a, mode, start))]
        pieces = pieces_at(ticks, a, mode, start, m.pieces[a]) if m.pieces[a] > 1 else whole
        times |= dict(zip(_pieces(m, a), pieces, strict=True))
    return modes, times


def _encode_pieces(m: Model, shop: FlexibleShop, schedule: FlexibleSchedule) -> None:
    if not shop.ticks.capacity:
        return
    modes, times = _worked(m, schedule)
    m.resume.set_values({piece: times[piece][0] for piece in m.resume}, skip_validation=True)
    for (a, piece, resource), place in m.level_places.items():
        place.encode(m, times[a, piece][0] if _needed(modes[a], resource) else None)


@part(piece_size, _encode_pieces, traits=Traits((Subject("resume", (0,)),)))
def add_pieces(m: Model, shop: FlexibleShop) -> None:
    """Pieces follow each other in open time, each in one stretch of its machine and resources."""
    if not shop.ticks.capacity:
        return
    users = _users(shop)
    m.PIECES = pyo.Set(initialize=[p for a in m.OPERATIONS for p in _pieces(m, a)], dimen=2)
    later = [(a, piece) for a, piece in m.PIECES if piece]
    m.resume = pyo.Var(later, bounds=(0, m.windows.latest))

    @m.Expression(m.PIECES)
    def piece_start(m: Model, a: int, piece: int) -> Any:
        return m.resume[a, piece] if piece else m.start[a]

    @m.Expression(m.PIECES)
    def piece_end(m: Model, a: int, piece: int) -> Any:
        if piece + 1 == m.pieces[a]:
            return m.end[a]
        pause = m.closed[a, piece + 1] - m.closed[a, piece] if may_pause(shop, a) else 0
        return m.resume[a, piece + 1] - pause

    @m.Constraint([(a, piece) for a, piece in m.PIECES if m.pieces[a] > 1])
    def piece_length(m: Model, a: int, piece: int) -> Any:
        return m.piece_end[a, piece] >= m.piece_start[a, piece]

    resumed = [(a, piece) for a, piece in later if may_pause(shop, a)]

    @m.Constraint(resumed)
    def resumes_after_opening(m: Model, a: int, piece: int) -> Any:
        return m.resume[a, piece] >= earliest(m, places_of(m, a, piece))

    @m.Constraint(resumed)
    def pauses_by_closing(m: Model, a: int, piece: int) -> Any:
        return m.piece_end[a, piece - 1] <= latest(m, places_of(m, a, piece - 1))

    wanted = {
        (*piece, resource): (capacity, _uses(m, shop, a, resource))
        for resource, capacity in enumerate(shop.ticks.capacity)
        if not capacity.is_constant
        for a in users[resource]
        for piece in _pieces(m, a)
    }
    m.level_places = places = add_places(m, "level_stretch", wanted)

    @m.Constraint(list(places))
    def level_begins(m: Model, a: int, piece: int, resource: int) -> Any:
        return m.piece_start[a, piece] >= earliest(m, [places[a, piece, resource]])

    @m.Constraint(list(places))
    def level_ends(m: Model, a: int, piece: int, resource: int) -> Any:
        return m.piece_end[a, piece] <= latest(m, [places[a, piece, resource]])


def _encode_resources(m: Model, shop: FlexibleShop, schedule: FlexibleSchedule) -> None:
    if not shop.ticks.capacity:
        return
    modes, times = _worked(m, schedule)
    for (a, i, b, j), ahead in m.ahead.items():
        ahead.set_value(int(times[a, i][1] <= times[b, j][0]))
    for (a, i, b, j), first in m.begins_first.items():
        first.set_value(int(times[a, i][0] <= times[b, j][0]))
    for (a, i, b, j, resource), load in m.usage.items():
        load.set_value(_needed(modes[a], resource) * max(0, pyo.value(_covers(m, a, i, b, j))))


def _covers(m: Model, a: int, i: int, b: int, j: int) -> Any:
    """The expression that is 1 if one piece is under way when another begins, and else less."""
    first = m.begins_first[a, i, b, j] if a < b else 1 - m.begins_first[b, j, a, i]
    return first - m.ahead[a, i, b, j]


_ORDERS = Traits((Subject("ahead", (0, 2)), Subject("begins_first", (0, 2))))


@part(resource_size, _encode_resources, traits=_ORDERS)
def add_resources(m: Model, shop: FlexibleShop) -> None:
    """Whenever a piece begins, those that are under way need no more than there is."""
    if not shop.ticks.capacity:
        return
    users, top = _users(shop), [max(capacity.levels) for capacity in shop.ticks.capacity]
    apart: list[tuple[int, ...]] = []
    beside: list[tuple[int, ...]] = []
    for resource, amounts in enumerate(users):
        for a, b in combinations(amounts, 2):
            fit = min(amounts[a]) + min(amounts[b]) <= top[resource]
            pairs = product(_pieces(m, a), _pieces(m, b))
            (beside if fit else apart).extend((*p, *q, resource) for p, q in pairs)
    _add_piece_orders(m, [each[:4] for each in apart], [each[:4] for each in beside])

    @m.Constraint(apart)
    def kept_apart(m: Model, a: int, i: int, b: int, j: int, resource: int) -> Any:
        both = _uses(m, shop, a, resource) + _uses(m, shop, b, resource) - 1
        return m.ahead[a, i, b, j] + m.ahead[b, j, a, i] >= both

    loads = [(*p, *q, r) for a, i, b, j, r in beside for p, q in permutations([(a, i), (b, j)])]
    m.usage = pyo.Var(loads, domain=pyo.NonNegativeReals)
    met = defaultdict(list)
    for (_, _, b, j, resource), load in m.usage.items():
        met[b, j, resource].append(load)

    @m.Constraint(loads)
    def under_way(m: Model, a: int, i: int, b: int, j: int, resource: int) -> Any:
        spared = max(users[resource][a]) * (1 - _covers(m, a, i, b, j))
        return m.usage[a, i, b, j, resource] >= _amount(m, shop, a, resource) - spared

    @m.Constraint([(*p, r) for r, each in enumerate(users) for a in each for p in _pieces(m, a)])
    def within_capacity(m: Model, b: int, j: int, resource: int) -> Any:
        load = _amount(m, shop, b, resource) + pyo.quicksum(met[b, j, resource])
        if (place := m.level_places.get((b, j, resource))) is not None:
            load += place.of_stretch(m, lambda stretch: top[resource] - stretch.level)
        return load <= top[resource]


def _add_piece_orders(
    m: Model, apart: list[tuple[int, ...]], beside: list[tuple[int, ...]]
) -> None:
    """Of two pieces that begin together, that of the lower operation counts as the first."""
    big = m.windows.latest + 1
    pairs = dict.fromkeys([*apart, *beside])
    m.ahead = pyo.Var([*pairs, *((b, j, a, i) for a, i, b, j in pairs)], domain=pyo.Binary)
    m.begins_first = pyo.Var(list(dict.fromkeys(beside)), domain=pyo.Binary)

    @m.Constraint(list(m.ahead))
    def ends_ahead(m: Model, a: int, i: int, b: int, j: int) -> Any:
        return m.piece_start[b, j] >= m.piece_end[a, i] - big * (1 - m.ahead[a, i, b, j])

    @m.Constraint(list(m.begins_first))
    def begins_earlier(m: Model, a: int, i: int, b: int, j: int) -> Any:
        return m.piece_start[b, j] >= m.piece_start[a, i] - big * (1 - m.begins_first[a, i, b, j])

    @m.Constraint(list(m.begins_first))
    def begins_later(m: Model, a: int, i: int, b: int, j: int) -> Any:
        return m.piece_start[a, i] >= m.piece_start[b, j] + 1 - big * m.begins_first[a, i, b, j]
