"""The global model that `--ggm` names, as its other flags describe it."""

from geoid_engine.harmonics.model import GlobalModel
from heights.geoid.settings import FieldSettings
from heights.sources import open_model


def open_ggm(settings: FieldSettings) -> GlobalModel:
    return open_model(
        settings.ggm,
        epoch=settings.ggm_epoch,
        mass_constant=settings.ggm_mass_constant,
        radius=settings.ggm_radius,
        tide_system=settings.ggm_tide_system,
        max_degree=settings.ggm_degree,
    )
