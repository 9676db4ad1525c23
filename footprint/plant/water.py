"""The plant file's tables for the water line."""

from typing import Annotated, Literal, Self

from pydantic import Field
from pydantic import model_validator as validator

from footprint import factors
from footprint.plant.fields import (
    Concentration,
    Depth,
    DryMass,
    KeyRefusal,
    Scope,
    Table,
    Volume,
    WaterTemperature,
    chosen_from,
)
from footprint.wording import phrase

DepthFactors = Literal["measured", "ipcc"]
SludgeRemoval = Literal["mechanical", "aerobic_with_primary", "with_digestion", "without_primary"]


class Water(Table):
    flow: Volume
    """Wastewater treated."""
    cod_influent: Concentration | None = None
    """COD entering the plant."""
    cod_settled: Concentration | None = None
    """COD after the primary settler. Without it the aerobic stage is judged from the influent."""
    cod_effluent: Concentration | None = None
    """COD leaving the plant."""
    bod_influent: Concentration | None = None
    """Stands in for `cod_influent` with `simplified`, through the factor `cod_per_bod`."""
    bod_effluent: Concentration | None = None
    """Stands in for `cod_effluent` in the same way."""
    simplified: Literal["normal", "slight", "heavy"] | None = None
    """Takes step 4.3, for this degree of overload, in place of steps 4.1 and 4.2."""
    nitrogen_influent: Concentration | None = None
    """Nitrogen entering the plant."""
    nitrogen_effluent: Concentration | None = None
    """Nitrogen leaving the plant."""
    nitrogen_basis: Literal["tkn", "total"] = "tkn"
    """Whether those are Kjeldahl or total nitrogen."""
    n2o: Literal["removed", "influent", "population_with_removal", "population_without_removal"] = "removed"
    """What the N2O from treatment (step 6 of the method) is calculated from."""
    temperature: WaterTemperature | None = None
    """The temperature of the wastewater."""
    sludge_dry_mass: DryMass | None = None
    """`ipcc-2019`: raw sludge removed, as dry mass."""
    k_rem: Annotated[float, Field(gt=0, le=3)] | SludgeRemoval | None = None
    """`ipcc-2019`: kg of BOD removed with a kg of that sludge, as a number or by the kind of plant."""
    scope: Scope = 1
    """The scope in which the emissions from treatment are reported."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("cod_influent", "bod_influent", optional=True)
        self.one_of("cod_effluent", "bod_effluent", optional=True)
        if self.given("bod_influent", "bod_effluent"):
            self.needs(phrase("BOD in place of COD"), "simplified")
        if self.simplified:
            self.one_of("cod_influent", "bod_influent")
            self.one_of("cod_effluent", "bod_effluent")
        if self.sludge_dry_mass:
            self.needs("sludge_dry_mass", "k_rem")
        return self

    @property
    def cod_aerobic(self) -> Concentration | None:
        """COD entering the aerobic stage."""
        return self.cod_settled or self.cod_influent


class PrimarySettler(Table):
    depth: Depth | None = None
    """The depth of the settler. Needed unless `mcf` names a row."""
    depth_factors: DepthFactors = "measured"
    """`measured` is 0.9, 0.6 and 0.02; `ipcc` is 0.7, 0.5 and 0."""
    mcf: Annotated[str, chosen_from("mcf", lambda: ["simplified", *factors.names("settler_mcf_")])] | None = None
    """In place of temperature and depth factors: `simplified` (by depth), or the end of a `settler_mcf_` name."""
    scope: Scope = 1
    """The scope in which its methane is reported."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        if self.mcf in (None, "simplified"):
            self.needs(phrase("step 4.1"), "depth")
        if self.mcf and "depth_factors" in self.model_fields_set:
            raise KeyRefusal(phrase("mcf replaces the depth factors; give one of the two"), "depth_factors")
        return self


class Discharge(Table):
    cod_permit: Concentration | None = None
    """The COD limit. Step 7 counts only what is above it, and it sets the `permit` alert."""
    depth: Depth | None = None
    """The depth of the receiving water."""
    temperature: WaterTemperature | None = None
    """The temperature of the receiving water."""
    depth_factors: DepthFactors = "measured"
    """As for the primary settler."""
    water_body: Literal["river", "lake", "unstated"] = "unstated"
    """`ipcc-2019`: chooses the methane factor."""
    nutrient_impacted: bool = False
    """`ipcc-2019`: the receiving water is eutrophic or short of oxygen."""
    scope: Scope = 1
    """The scope in which the emissions from discharge are reported."""
