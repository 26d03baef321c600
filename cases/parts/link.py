"""Tie lines."""

from typing import Annotated

from pydantic import BeforeValidator

from cases.parts.places import Member
from cases.section import Rating, Section, two_ends
from cases.series.values import Price


class Link(Section):
    """A lossless tie line between two microgrids. Its price only moves money between them."""

    between: Annotated[tuple[Member, Member], BeforeValidator(two_ends)]
    limit_kw: Rating
    price: Price | None = None
