"""The flags that name and describe a global model, for the commands that take one but no gravity."""

from dataclasses import fields
from typing import Annotated, Any

from typer import Option

from heights.geoid.settings import FieldSettings


def _option(name: str) -> Any:
    setting = next(each.metadata["setting"] for each in fields(FieldSettings) if each.name == name)
    return Option(metavar=setting.metavar, help=setting.help)


Ggm = Annotated[str, _option("ggm")]
GgmEpoch = Annotated[str | None, _option("ggm_epoch")]
GgmMassConstant = Annotated[float | None, _option("ggm_mass_constant")]
GgmRadius = Annotated[float | None, _option("ggm_radius")]
GgmTideSystem = Annotated[str | None, _option("ggm_tide_system")]
# A geoid's run chooses a degree from the model's errors. These commands do not all do so.
GgmDegree = Annotated[int | None, Option(metavar="N", help="Use the model only up to this degree.")]
