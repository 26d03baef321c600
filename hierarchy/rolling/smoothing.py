"""Absorbs the errors of one real-time step, by priority. Li et al. (2022), section 3.3."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from hierarchy.rolling.merit import release_sources, trade
from objectives.parts.real_time import Lever, Role, Tie

ORDERS: dict[str, tuple[Role, ...]] = {
    "day-ahead": (),
    "basic": (Role.BUFFER,),
    "priority": (Role.DEFERRABLE, Role.BUFFER, Role.STORE),
}
"""What each strategy calls on before the grid."""
_WHEN_THE_GRID_IS_FULL = (Role.STORE, Role.DEFERRABLE, Role.SOURCE, Role.UNIT)
_NO_KW = 1e-9


@dataclass
class Bus:
    """The levers at one bus. Each method takes a surplus, or a negative one, and gives what is left of it."""

    levers: Mapping[Role | None, Sequence[Lever]]
    order: Sequence[Role]
    surplus_kw: float

    def absorb(self, surplus_kw: float) -> float:
        """Within every band. Shed load and curtailed power come back first."""
        grids, sources = self._of(Role.GRID), self._of(Role.SOURCE)
        if surplus_kw > 0:
            surplus_kw = self._move(surplus_kw, [Role.LOAD])
        else:
            surplus_kw = release_sources(surplus_kw, grids, sources)
        surplus_kw = trade(self._move(surplus_kw, self.order), grids, sources)
        if surplus_kw < 0:
            surplus_kw = self._move(surplus_kw, [Role.SOURCE])
        return self._move(surplus_kw, _WHEN_THE_GRID_IS_FULL)

    def give_up_bands(self, surplus_kw: float) -> float:
        """By what can wait, even beyond its band."""
        return self._to_the_utmost(surplus_kw, Role.DEFERRABLE)

    def shed(self, surplus_kw: float) -> float:
        """By load that is not served."""
        return self._to_the_utmost(surplus_kw, Role.LOAD)

    def grant_wishes(self) -> None:
        """Bring levers towards their bands with what the grid and the sources have to spare."""
        for lever in (lever for group in self.levers.values() for lever in group):
            if lever.wanted_kw is not None and (more_kw := lever.wanted_kw - lever.draw_kw) > 0:
                left_kw = trade(-more_kw, self._of(Role.GRID), self._of(Role.SOURCE))
                lever.move(more_kw + self._move(left_kw, [Role.SOURCE]))

    def _of(self, role: Role) -> Sequence[Lever]:
        return self.levers.get(role, ())

    def _move(self, surplus_kw: float, order: Sequence[Role]) -> float:
        for role in order:
            for lever in self._of(role):
                surplus_kw = lever.move(surplus_kw)
        return surplus_kw

    def _to_the_utmost(self, surplus_kw: float, role: Role) -> float:
        for lever in self._of(role):
            if lever.utmost_kw is not None and surplus_kw < 0:
                lever.least_kw = lever.utmost_kw
                surplus_kw = lever.move(surplus_kw)
        return surplus_kw


def balance(buses: Mapping[str, Bus], ties: Sequence[Tie]) -> None:
    """Move levers until each bus balances. Before a bus turns to a harsher means, it asks the others for help."""
    for means in (Bus.absorb, Bus.give_up_bands, Bus.shed):
        for bus in buses.values():
            bus.surplus_kw = means(bus, bus.surplus_kw)
        for name in buses:
            while abs(buses[name].surplus_kw) > _NO_KW and _pass_on(name, buses, ties, means):
                pass
    for bus in buses.values():
        bus.grant_wishes()


def _pass_on(
    name: str, buses: Mapping[str, Bus], ties: Sequence[Tie], means: Callable[[Bus, float], float]
) -> bool:
    """Send some of a bus's error to the nearest bus that takes any, and say whether there was one."""
    sign = 1 if buses[name].surplus_kw > 0 else -1
    for other, path in _paths(name, ties, sign):
        offered_kw = sign * min(abs(buses[name].surplus_kw), *(tie.room_kw(way) for tie, way in path))
        if buses[other].surplus_kw * sign < -_NO_KW:  # The two errors cancel.
            taken_kw = sign * min(abs(offered_kw), abs(buses[other].surplus_kw))
            buses[other].surplus_kw += taken_kw
        else:
            taken_kw = offered_kw - means(buses[other], offered_kw)
        if abs(taken_kw) > _NO_KW:
            buses[name].surplus_kw -= taken_kw
            for tie, way in path:
                tie.flow_kw += way * abs(taken_kw)
            return True
    return False


def _paths(start: str, ties: Sequence[Tie], sign: int) -> Iterator[tuple[str, list[tuple[Tie, int]]]]:
    """The buses that a surplus or a lack can reach, nearest first, with each tie and the way that its flow goes."""
    paths: dict[str, list[tuple[Tie, int]]] = {start: []}
    queue = [start]
    for here in queue:
        for tie in (tie for tie in ties if here in tie.ends):
            there, way = (tie.ends[1], sign) if here == tie.ends[0] else (tie.ends[0], -sign)
            if there not in paths and tie.room_kw(way) > _NO_KW:
                paths[there] = [*paths[here], (tie, way)]
                queue.append(there)
                yield there, paths[there]
