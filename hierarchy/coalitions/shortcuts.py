"""Ways to value fewer coalitions, and to value them in a quicker order."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from cases.digest import digest
from cases.schema.case import Case
from objectives.inventory import parts_of


def _bits(coalition: int) -> Iterator[int]:
    while coalition:
        yield (lowest := coalition & -coalition)
        coalition ^= lowest


class Shortcuts:
    """What the layout of a case says about its coalitions."""

    def __init__(self, case: Case) -> None:
        bit = {member: 1 << index for index, member in enumerate(case.members)}
        self._neighbours: dict[int, int] | None = None
        alike = defaultdict(list)
        # In two stages, members differ by their scenarios, and a weight on risk joins even unlinked ones.
        is_plain = not case.is_two_stage
        if (
            is_plain
            and all(len(part.owners) == 1 and part.member in bit for part in parts_of(case))
            and (len(case.buses) == 1 or case.sharing)
        ):
            for member, microgrid in case.microgrids.items():
                alike[digest(microgrid)].append(member)
        elif (
            is_plain
            and not case.sharing
            and all(part.owners and set(part.buses) <= set(part.owners) for part in parts_of(case))
        ):
            self._neighbours = dict.fromkeys(bit.values(), 0)
            for part in parts_of(case):
                for owner in part.owners:
                    self._neighbours[bit[owner]] |= sum(map(bit.__getitem__, part.owners))
        self.twins = [members for members in alike.values() if len(members) > 1]
        """The groups of members that can take each other's place in any coalition."""
        # For each such group: its mask, and the mask of its first k members by k.
        firsts = (list(accumulate((bit[member] for member in members), initial=0)) for members in self.twins)
        self._twin_masks = [(first[-1], first) for first in firsts]
        weight = [(len(microgrid.assets), microgrid.load_kw.sum()) for microgrid in case.microgrids.values()]
        self._heaviest_first = sorted(range(len(weight)), key=weight.__getitem__, reverse=True)

    def pieces(self, coalition: int) -> list[int]:
        """Coalitions whose costs add up to this one's: its connected pieces, made of the first of any twins."""
        for twins, first in self._twin_masks:
            coalition = coalition & ~twins | first[(coalition & twins).bit_count()]
        if self._neighbours is None:
            return [coalition]
        pieces = []
        while coalition:
            piece, edge = 0, coalition & -coalition
            while edge:
                piece |= edge
                for member in _bits(edge):
                    edge |= self._neighbours[member]
                edge &= coalition & ~piece
            pieces.append(piece)
            coalition ^= piece
        return pieces

    def in_order(self, coalitions: list[int]) -> list[int]:
        """In Gray-code order, so that neighbours differ by one member, and most often by the lightest."""
        width = len(self._heaviest_first) // 8 + 1
        octets = np.frombuffer(b"".join(mask.to_bytes(width, "little") for mask in coalitions), np.uint8)
        inside = np.unpackbits(octets.reshape(-1, width), axis=1, bitorder="little")[:, self._heaviest_first]
        ranks = np.packbits(np.bitwise_xor.accumulate(inside, axis=1), axis=1)
        return [coalitions[index] for index in np.lexsort(ranks.T[::-1])]
