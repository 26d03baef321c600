"""Absorbs the error of one real-time step, by priority. Li et al. (2022), section 3.3."""

from collections.abc import Mapping, Sequence

from objectives.parts.real_time import Lever, Role

ORDERS: dict[str, tuple[Role, ...]] = {
    "day-ahead": (Role.GRID,),
    "basic": (Role.BUFFER, Role.GRID),
    "priority": (Role.DEFERRABLE, Role.BUFFER, Role.STORE, Role.GRID),
}
_WHEN_THE_GRID_IS_FULL = (Role.STORE, Role.DEFERRABLE, Role.SOURCE)
Levers = Mapping[Role | None, Sequence[Lever]]


def balance(surplus_kw: float, levers: Levers, order: Sequence[Role]) -> float:
    """Move the levers of one bus until they take a surplus, or a negative one; give what none could take."""
    # Shed load and curtailed power come back first.
    surplus_kw = _absorb(surplus_kw, levers, [Role.LOAD if surplus_kw > 0 else Role.SOURCE])
    surplus_kw = _absorb(surplus_kw, levers, [*order, *_WHEN_THE_GRID_IS_FULL])
    for lever in (lever for group in levers.values() for lever in group):
        if lever.utmost_kw is not None:
            lever.least_kw = lever.utmost_kw
            surplus_kw = lever.move(surplus_kw)
    _net_in_one_direction(levers.get(Role.GRID, ()))
    return surplus_kw


def _absorb(surplus_kw: float, levers: Levers, order: Sequence[Role]) -> float:
    for role in order:
        for lever in levers.get(role, ()):
            surplus_kw = lever.move(surplus_kw)
    return surplus_kw


def _net_in_one_direction(grids: Sequence[Lever]) -> None:
    """Take back imports at one connection of a bus against exports at another."""
    both_kw = min(sum(max(sign * grid.draw_kw, 0) for grid in grids) for sign in (1, -1))
    for sign in (1, -1):
        left = both_kw
        for grid in grids:
            taken = min(left, max(sign * grid.draw_kw, 0))
            grid.draw_kw, left = grid.draw_kw - sign * taken, left - taken
