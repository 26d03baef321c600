"""A cooperative game: players, and an oracle that is asked about each coalition at most once."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

MOST_ENUMERATED_PLAYERS = 12
"""Up to this size, all coalitions are valued without being asked for: at most 4,095, which takes seconds."""
MOST_EXACT_PLAYERS = 22
_BATCH = 1 << 16

Oracle = Callable[[frozenset[Any]], float] | Mapping[Any, float]
"""A function of a coalition, or a mapping from coalitions. A function may also offer:

- `batch(coalitions)`: many values at once, for speed;
- `prefixes(order)`: the values of the first one, two, … of a list of players. Sampling then draws orders;
- `parts`: objects with `prefixes` whose values add up to its own, and which are sampled independently;
- `tolerance`: the relative error of its values;
- `excess`: the most by which a value may be too high. This is a solver's error, not a coalition's excess;
- `notes`: what readers of a result must be told;
- `twins`: groups of players who can take each other's place in any coalition. They get equal shares;
- `budget`: a number of calls that takes a reasonable time;
- `surrogate`: a cheaper oracle with similar values, used as a control variate. It may have one of its own;
- `best_deviation(shares, enough)`: the coalition that would save most by leaving, and an upper bound on what any
  would save. It may stop once the bound is at most `enough`.
"""


class GameError(ValueError):
    """A game that cannot be solved as given."""


def spell(members: Iterable[Hashable]) -> str:
    """A coalition as it is written in tables."""
    return "+".join(map(str, members))


class Game:
    """Values coalitions given as numbers, where bit i stands for player i. A profit is held as a negative cost."""

    def __init__(self, players: Iterable[Hashable], oracle: Oracle, profit: bool = False) -> None:
        self.players = list(players)
        if not self.players:
            raise GameError("There are no players. Name at least one.")
        if repeated := [player for player, count in Counter(self.players).items() if count > 1]:
            raise GameError(f'The player "{repeated[0]}" is named twice. Give each player its own name.')
        if isinstance(oracle, Mapping):
            oracle = _look_up(oracle, set(self.players))
        if not callable(oracle):
            raise GameError("The oracle must be a function of a coalition, or a mapping from coalitions to values.")
        self.oracle: Any = oracle
        self.sign = -1.0 if profit else 1.0
        self.size = len(self.players)
        self.grand_coalition = (1 << self.size) - 1
        self.known: dict[int, float] = {0: 0.0}
        self._table: np.ndarray | None = None
        self._octets = [_subsets(self.players[start : start + 8]) for start in range(0, self.size, 8)]

    @property
    def calls(self) -> int:
        """How many coalitions the oracle has valued."""
        return len(self.known) - 1

    @property
    def is_complete(self) -> bool:
        """Whether every coalition has been valued."""
        return self.calls == self.grand_coalition

    @property
    def can_search(self) -> bool:
        """Whether the oracle can find the coalition with the largest excess."""
        return self.sign > 0 and hasattr(self.oracle, "best_deviation")

    def search(self, costs: np.ndarray, enough: float) -> tuple[int, float]:
        """The coalition with the largest excess, found by the oracle and valued; and a bound on every excess."""
        shares = dict(zip(self.players, costs.tolist(), strict=True))
        members, excess_bound = self.oracle.best_deviation(shares, enough)
        coalition = self.mask(members)
        self.costs([coalition])
        return coalition, excess_bound

    def valued_coalitions(self) -> list[int]:
        """The coalitions valued so far, but for the empty and the grand coalition."""
        return [mask for mask in self.known if 0 < mask < self.grand_coalition]

    def members(self, coalition: int) -> tuple[Hashable, ...]:
        """The players in a coalition, in order."""
        found: tuple[Hashable, ...] = ()
        for subsets in self._octets:
            found += subsets[coalition & 255]
            coalition >>= 8
        return found

    def mask(self, members: Iterable[Hashable]) -> int:
        """The number that stands for these players."""
        inside = set(members)
        return sum(1 << index for index, player in enumerate(self.players) if player in inside)

    def indicators(self, coalitions: Sequence[int]) -> np.ndarray:
        """A row of zeros and ones for each coalition."""
        width = len(self._octets)
        octets = np.frombuffer(b"".join(int(mask).to_bytes(width, "little") for mask in coalitions), np.uint8)
        return np.unpackbits(octets.reshape(-1, width), axis=1, count=self.size, bitorder="little")

    def costs(self, coalitions: Sequence[int]) -> np.ndarray:
        """The cost of each coalition."""
        missing = [mask for mask in dict.fromkeys(coalitions) if mask not in self.known]
        for start in range(0, len(missing), _BATCH):
            batch = missing[start : start + _BATCH]
            if hasattr(self.oracle, "batch"):
                answers = self.oracle.batch([frozenset(self.members(mask)) for mask in batch])
            else:
                answers = map(self._ask, batch)
            self.known.update(
                (mask, self._checked(mask, value)) for mask, value in zip(batch, answers, strict=True)
            )
        return np.fromiter(map(self.known.__getitem__, coalitions), float, len(coalitions))

    def total(self) -> float:
        """The cost of the grand coalition."""
        return float(self.costs([self.grand_coalition])[0])

    def alone(self) -> np.ndarray:
        """The cost of each player alone."""
        return self.costs([1 << index for index in range(self.size)])

    def evened(self, values: np.ndarray) -> np.ndarray:
        """A value for each player, with the oracle's twins at their mean."""
        evened = np.array(values, dtype=float)
        place = {player: index for index, player in enumerate(self.players)}
        for twins in getattr(self.oracle, "twins", ()):
            if places := [place[player] for player in twins if player in place]:
                evened[places] = evened[places].mean()
        return evened

    def table(self, rule: str) -> np.ndarray:
        """The cost of every coalition, by its number."""
        if self.size > MOST_EXACT_PLAYERS:
            raise GameError(
                f"{rule} needs all 2^{self.size} coalitions of {self.size} players, and the limit is "
                f"{MOST_EXACT_PLAYERS} players. Use sampled Shapley shares (--method or --allocate sampled)."
            )
        if self._table is None:
            self.alone()  # An oracle that fails, mostly fails here, and had better do so at once.
            self._table = self.costs(range(self.grand_coalition + 1))
        return self._table

    def _ask(self, coalition: int) -> Any:
        members = self.members(coalition)
        try:
            return self.oracle(frozenset(members))
        except Exception as error:
            raise oracle_failure(members, error) from error

    def _checked(self, coalition: int, value: Any) -> float:
        try:
            cost = math.nan if isinstance(value, str | bytes) else float(value)
        except (TypeError, ValueError, OverflowError):
            cost = math.nan
        if not math.isfinite(cost):
            raise GameError(
                f"The oracle gave {value!r:.60} for the coalition {spell(self.members(coalition))}. "
                "It must give a finite number for every coalition."
            )
        return self.sign * cost


def oracle_failure(members: Iterable[Hashable], error: BaseException) -> GameError:
    """The error for an oracle that raised."""
    return GameError(f"The oracle failed for the coalition {spell(members)} with {type(error).__name__}: {error}")


def sums_over_subsets(values: np.ndarray) -> np.ndarray:
    """For every coalition by its number, the sum of its players' values."""
    sums = np.zeros(1, dtype=values.dtype)
    for value in values:
        sums = np.concatenate([sums, sums + value])
    return sums


def _subsets(players: list[Hashable]) -> list[tuple[Hashable, ...]]:
    subsets: list[tuple[Hashable, ...]] = [()]
    for player in players:
        subsets += [(*subset, player) for subset in subsets]
    return subsets


def _look_up(values: Mapping[Any, float], players: set[Hashable]) -> Callable[[frozenset[Any]], float]:
    table = {}
    for key, value in values.items():
        if key in players:
            members = [key]
        elif isinstance(key, str):
            members = key.split("+")
        else:
            members = key
        if frozenset(members) in table:
            raise GameError(f"The coalition {spell(members)} is given twice. Keep one.")
        table[frozenset(members)] = value

    def look_up(coalition: frozenset[Any]) -> float:
        if coalition not in table:
            raise LookupError("the mapping has no value for it. Add one.")
        return table[coalition]

    return look_up
