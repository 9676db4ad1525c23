"""The plant file's entries for digesters, sludge and manure."""

from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field
from pydantic import model_validator as validator

from footprint import factors
from footprint.plant import fields
from footprint.plant.energy import Entry
from footprint.plant.fields import KeyRefusal, Scope, Table, chosen_from
from footprint.wording import phrase

Stage = Annotated[str, chosen_from("stage", lambda: factors.names("nh3_stage_"))]
_SEPARATED_STAGES = ("separation", "liquid_storage", "solid_storage")
_ROUTE_KEYS = {
    "landfill": ("site", "recovered", "industrial", "covered"),
    "composting": ("biofilter", "garden_waste", "recovered_methane"),
}


class SludgeQuantity(NamedTuple):
    """How much sludge there is, in whichever way the plant records it."""

    dry: fields.Input | None
    wet: fields.Input | None  # a mass or a volume
    solids: fields.Input | None  # a share of the mass, or a mass per volume
    density: fields.Input | None

    @property
    def has_dry_mass(self) -> bool:
        return bool(self.dry or (self.wet and self.solids))

    @property
    def by_volume(self) -> bool:
        return self.wet is not None and self.wet.unit == "m3"

    @property
    def by_concentration(self) -> bool:
        return self.solids is not None and self.solids.unit == "t/m3"


class Cosubstrate(Table):
    feedstock: Annotated[str, chosen_from("feedstock", lambda: factors.names("feed_nitrogen_"))]
    """The end of a `feed_nitrogen_` factor's name, such as `food_waste`."""
    mass: fields.WetMass
    """Fresh mass fed."""
    dry_matter: fields.Share | None = None
    """Its measured dry matter, which scales the table's nitrogen."""


class Digester(Entry):
    biogas: fields.Volume | None = None
    """Biogas made. Without it, methane is estimated from the feed."""
    methane: fields.Share | None = None
    """Methane in the biogas, by volume. Default: the factor `biogas_methane`."""
    leak: fields.Share | None = None
    """Share of the biogas that escapes. Default: the factor `digester_leak`, meant for a new digester."""
    slip: fields.Share | None = None
    """A further share that passes an engine or flare unburnt."""
    gas_temperature: fields.Temperature | None = None
    """The temperature at the gas meter, to bring the volume to 0 °C."""
    gas_pressure: fields.Pressure | None = None
    """The absolute pressure at the gas meter, to bring the volume to 101.325 kPa."""
    feed_dry_mass: fields.DryMass | None = None
    """Sludge fed, as dry mass."""
    feed_wet_mass: fields.WetSludge | None = None
    """Sludge fed, as wet mass or volume, where the dry mass is not known."""
    feed_nitrogen: fields.Share | None = None
    """Nitrogen in the sludge's dry mass."""
    cosubstrates: list[Cosubstrate] = []
    """What the digester is fed besides sludge."""
    stages: list[Stage] = []
    """`pre_storage`, `separation`, `liquid_storage`, `solid_storage`, `unseparated_storage`. None means Tier 1."""
    abatement: dict[Stage, fields.Share] = {}
    """Share of a stage's ammonia that is held back; a rigid cover gives about 0.8."""
    recovered_methane: fields.Mass | None = None
    """Unmetered digestion with the plant's own gross factor: methane recovered."""
    displaces: Annotated[str, chosen_from("fuel", lambda: factors.names("combustion_ch4_"))] | None = None
    """The fuel that the biogas replaces, for a memo item: `natural_gas`, `natural_gas_liquids` or `diesel`."""
    temperature: fields.WaterTemperature | None = None
    """The temperature inside the digester, for its alert."""
    acids_to_alkalinity: fields.Ratio | None = None
    """FOS/TAC, for its alert."""
    scope: Scope = 1
    """The scope in which its methane is reported."""
    feed_volume: fields.Volume | None = None
    """Sludge fed, by volume, in place of a mass."""
    feed_dry_solids: fields.Solids | None = None
    """Solids in `feed_volume` or `feed_wet_mass`: a share of the wet mass, or as in `"35 g/L"`."""
    feed_density: fields.SludgeDensity | None = None
    """The density of the wet feed, to turn its volume into mass. Default: 1 t/m3."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("feed_dry_mass", "feed_wet_mass", "feed_volume", optional=True)
        if self.given("feed_dry_solids", "feed_density"):
            self.one_of("feed_wet_mass", "feed_volume")
        self.one_of("biogas", "recovered_methane", optional=True)
        if not self.given("feed_dry_mass", "feed_wet_mass", "feed_volume", "cosubstrates"):
            self.needs(phrase("a digester with no feed"), "biogas")
        if gas_keys := self.given("methane", "leak", "slip", "gas_temperature", "gas_pressure", "displaces"):
            self.needs(gas_keys[0], "biogas")
        if self.feed_nitrogen:
            self.needs("feed_nitrogen", "feed_dry_solids" if self.feed.wet else "feed_dry_mass")
        if len(set(self.stages)) < len(self.stages):
            raise KeyRefusal(phrase("a stage named twice would count twice"), "stages")
        if "unseparated_storage" in self.stages and (both := [s for s in _SEPARATED_STAGES if s in self.stages]):
            raise KeyRefusal(
                phrase("unseparated_storage beside {stage} would count the digestate twice", stage=both[0]), "stages"
            )
        if absent := [stage for stage in self.abatement if stage not in self.stages]:
            raise KeyRefusal(phrase("{stage} is not among the stages", stage=absent[0]), "abatement")
        return self

    @property
    def feed(self) -> SludgeQuantity:
        wet = self.feed_wet_mass or self.feed_volume
        return SludgeQuantity(self.feed_dry_mass, wet, self.feed_dry_solids, self.feed_density)


class Sludge(Entry):
    route: Literal["landfill", "land", "composting", "incineration"]
    """Where it goes. Drying beds are a `landfill` with `site = "unmanaged_shallow"`."""
    dry_mass: fields.DryMass | None = None
    """The sludge sent by this route, as dry mass."""
    wet_mass: fields.WetSludge | None = None
    """The sludge as wet mass or volume, with `dry_solids`, in place of `dry_mass`."""
    dry_solids: fields.Solids | None = None
    """Dry share of the wet mass, or solids in a volume, as in `"35 g/L"`."""
    nitrogen: fields.Share | None = None
    """Nitrogen in the dry mass. Needed for land, and for untreated sludge on an unmanaged site."""
    treated: bool = False
    """Dried aerobically under control, or digested and dewatered."""
    site: Annotated[str, chosen_from("site", lambda: factors.names("site_mcf_"))] | None = None
    """`managed_anaerobic`, `managed_semi_aerobic`, `unmanaged_deep`, `unmanaged_shallow` or `uncategorised`."""
    recovered: fields.Share | None = None
    """Landfill: share of the methane that is recovered."""
    industrial: bool = False
    """Landfill: the sludge is from industrial wastewater."""
    covered: bool = False
    """Landfill, `ipcc-2019`: a cover oxidises some methane."""
    dry_climate: bool = False
    """Land, `ipcc-2019`: nothing leaches."""
    biofilter: bool = False
    """Composting: the air passes a biofilter."""
    garden_waste: bool = False
    """Composting: it is garden and park waste."""
    recovered_methane: fields.Mass | None = None
    """Composting: methane recovered."""
    off_site: bool = False
    """It is treated elsewhere, which makes it scope 3."""
    scope: Scope | None = None
    """The scope in which its emissions are reported. Default: 1, or 3 off site."""
    volume: fields.Volume | None = None
    """The sludge by volume, with `dry_solids`, in place of a mass."""
    density: fields.SludgeDensity | None = None
    """The density of the wet sludge, to turn its volume into mass. Default: 1 t/m3."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("dry_mass", "wet_mass", "volume")
        if self.quantity.wet and self.route != "composting":
            self.needs("volume" if self.volume else "wet_mass", "dry_solids")
        if self.route == "landfill":
            self.needs(phrase("a landfill"), "site")
        if self.gives_n2o:
            self.needs(phrase("sludge on land, or untreated on an unmanaged site,"), "nitrogen")
        return self

    @property
    def quantity(self) -> SludgeQuantity:
        return SludgeQuantity(self.dry_mass, self.wet_mass or self.volume, self.dry_solids, self.density)

    @property
    def gives_n2o(self) -> bool:
        unmanaged = self.route == "landfill" and not str(self.site).startswith("managed_")
        return self.route == "land" or (unmanaged and not self.treated)

    def unread_keys(self) -> list[str]:
        """The keys given that belong to another route, and so have no effect."""
        return [key for route, keys in _ROUTE_KEYS.items() if route != self.route for key in self.given(*keys)]


class ManureSystem(Table):
    share: fields.FixedShare
    """The share of the manure that is handled this way."""
    ef3: fields.FixedShare | None = None
    """N2O-N per N. Default: the factor `manure_ef3`."""
    frac_gas: fields.FixedShare | None = None
    """Share of N that volatilises. Default: the factor `manure_frac_gas`."""


class Manure(Entry):
    head: Annotated[float, Field(gt=0)]
    """Animals whose manure the digester takes."""
    animal_mass: fields.FixedMass
    """The mass of one animal."""
    storage_share: fields.FixedShare
    """Share of the time that the manure still spends in storage."""
    methane_per_head: fields.FixedNumber | None = None
    """kg CH4 a year. Default: the factor `manure_ch4`, for laying hens."""
    nitrogen_rate: fields.FixedNumber | None = None
    """kg N a day per tonne of animal. Default: the factor `manure_nitrogen_rate`, for laying hens."""
    systems: list[ManureSystem] = []
    """How the manure would otherwise be kept. Default: all in one system."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        if sum(system.share.fixed for system in self.systems) > 1 + 1e-9:
            raise KeyRefusal(phrase("shares that add up to more than 1 would count manure twice"), "systems")
        return self
