"""An inverter that several assets share."""

from typing import Annotated

from pydantic import Field

from cases.reading.keys import Names
from cases.section import Rating, Section


class Inverter(Section):
    """The summed injection of these assets stays within ± the limit."""

    assets: Annotated[Names, Field(min_length=1)]
    limit_kw: Rating
