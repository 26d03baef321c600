"""The assets that a microgrid may own."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from cases.parts.battery import Battery
from cases.parts.charger import Charger
from cases.parts.generator import Chp, Generator
from cases.parts.source import Pv, Renewable, Wind
from cases.parts.supercapacitor import Supercapacitor
from cases.parts.thermal import Thermal


def _lower_case_type(asset: Any) -> Any:
    if isinstance(asset, dict) and isinstance(asset.get("type"), str):
        return asset | {"type": asset["type"].lower()}
    return asset


AnyAsset = Renewable | Pv | Wind | Generator | Chp | Battery | Thermal | Supercapacitor | Charger
Asset = Annotated[AnyAsset, Field(discriminator="type"), BeforeValidator(_lower_case_type)]
