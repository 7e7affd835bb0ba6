"""The units that a case can name. Each module has a `UNIT` description and a `create`."""

from tankcli.models.units import (
    aeration_tank,
    clarifier,
    electro_np,
    mixer,
    settler,
    splitter,
    water_tank,
)

MODULES = {
    module.UNIT.name: module
    for module in (aeration_tank, water_tank, electro_np, mixer, splitter, settler, clarifier)
}
