"""The plant file's entries for electricity, fuel, heat, transport and reagents."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field
from pydantic import model_validator as validator

from footprint import factors
from footprint.errors import Refusal, unknown
from footprint.plant import fields
from footprint.plant.fields import KeyRefusal, Scope, Table, chosen_from
from footprint.wording import phrase

FuelName = Annotated[str, chosen_from("fuel", lambda: factors.names("co2_"))]


class Entry(Table):
    name: Annotated[str, Field(min_length=1)]
    """Its name in results; unique among entries of its kind."""


class FuelProperties(Table):
    fuel: FuelName | None = None
    """The end of a `co2_` factor's name, such as `diesel` or `natural_gas`."""
    calorific_value: fields.CalorificValue | None = None
    """Net calorific value, in place of the table's."""
    carbon_share: fields.Share | None = None
    """Carbon by mass, in place of calorific value and factor."""
    density: fields.Density | None = None
    """For a fuel measured by volume whose other figures are by mass."""

    def check_quantity(self, unit: str) -> None:
        """Refuses a fuel whose other keys do not suffice for a quantity in this unit."""
        self.one_of("calorific_value", "carbon_share", optional=True)
        if self.carbon_share:
            if unit == "GJ":
                raise KeyRefusal(phrase("a carbon share needs the fuel as a mass or a volume"), "carbon_share")
            if unit == "m3":
                self.needs(phrase("a carbon share of fuel by volume"), "density")
            return
        self.needs(phrase("without carbon_share, this"), "fuel")
        if unit == "GJ":
            return
        per = self.calorific_unit(unit)
        if per is None:
            raise Refusal(phrase("the table has no calorific value for {fuel}; give calorific_value", fuel=self.fuel))
        if (unit, per) == ("m3", "GJ/t"):
            self.needs(phrase("fuel by volume, unless calorific_value is per volume,"), "density")
        if (unit, per) == ("t", "GJ/m3"):
            raise KeyRefusal(
                phrase("the fuel is measured by mass, so give this per mass, as in GJ/t"), "calorific_value"
            )

    def calorific_unit(self, quantity_unit: str) -> str | None:
        """The unit of the calorific value that applies, the plant's or a published one; None without one."""
        if self.calorific_value:
            return self.calorific_value.unit
        if quantity_unit == "m3" and not self.density and self.fuel in factors.names("ncv_by_volume_"):
            return "GJ/m3"
        return "GJ/t" if self.fuel in factors.names("ncv_") else None


class SupplierFuel(FuelProperties):
    quantity: fields.FixedFuel
    """The fuel that the station burnt while it made `power_generated`."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        self.check_quantity(self.quantity.unit)
        if self.carbon_share:
            raise KeyRefusal(phrase("a station's fuel needs its calorific value; leave this out"), "carbon_share")
        return self


class Electricity(Entry):
    energy: fields.Power
    """Electricity bought."""
    factor: fields.PowerFactor | None = None
    """CO2 per unit of energy: a value or a signal. A table of years is read as `factor_by_year`."""
    factor_by_year: dict[int, fields.PowerFactor] = {}
    """A factor for each year, as in `{ 2024 = "0.40 t/MWh", 2025 = "0.38 t/MWh" }`."""
    grid: Annotated[str, chosen_from("grid", factors.grids)] | None = None
    """A Russian grid: `russia`, `centre`, `east`, `north_west`, `siberia`, `south`, `urals`, `middle_volga`."""
    renewable: bool = False
    """The supply is renewable, with a factor of zero."""
    fuels: list[SupplierFuel] = []
    """The supplying station's fuels, to derive the factor."""
    power_generated: fields.FixedPower | None = None
    """The power made by the station that supplies it, to derive the factor from `fuels`."""
    heat_generated: fields.FixedHeat | None = None
    """The heat made by that station, if it is a CHP station."""
    boiler_efficiency: fields.Efficiency | None = None
    """The efficiency of the boiler house that would otherwise make that heat."""
    scope: Scope = 2
    """The scope in which its emission is reported."""
    market_factor: fields.PowerFactor | None = None
    """The contract's CO2 per unit of energy, for scope 2 by market. The total stays by location."""

    @validator(mode="before")
    @classmethod
    def _years(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(given.get("factor"), dict):
            return {key: value for key, value in given.items() if key != "factor"} | {"factor_by_year": given["factor"]}
        return given

    @validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("factor", "factor_by_year", "grid", "renewable", "fuels")
        if self.market_factor and self.scope != 2:
            raise KeyRefusal(
                phrase("this is for scope 2, and the entry is in scope {scope}", scope=self.scope), "market_factor"
            )
        if self.fuels:
            self.needs(phrase("a factor from fuels"), "power_generated")
        if self.heat_generated:
            self.needs(phrase("a CHP station"), "fuels", "boiler_efficiency")
        return self


class Generation(Entry):
    energy: fields.Power
    """Electricity made on site. It is reported, and not subtracted from what is bought."""
    exported: fields.Power | None = None
    """The part of it that leaves the site."""


class Fuel(FuelProperties, Entry):
    quantity: fields.FuelQuantity
    """The fuel burnt on site."""
    scope: Scope = 1
    """The scope in which its emission is reported."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        self.check_quantity(self.quantity.unit)
        return self


class Heat(Entry):
    energy: fields.Heat
    """Heat bought."""
    factor: fields.HeatFactor | None = None
    """The supplier's own CO2 per unit of heat sent out. Prefer it to `supplier`."""
    supplier: Literal["boiler", "chp"] | None = None
    """Derives the factor from the supplier's fuel and efficiency."""
    fuel: FuelName | None = None
    """The supplier's fuel."""
    fuels: dict[FuelName, fields.FixedShare] = {}
    """Several fuels, each with its share of the fuel energy."""
    efficiency: fields.Efficiency | None = None
    """Heat made over the fuel spent on it."""
    power_efficiency: fields.Efficiency | None = None
    """CHP: power made over the fuel spent on it."""
    heat_generated: fields.FixedHeat | None = None
    """CHP: the station's heat in a year."""
    power_generated: fields.FixedPower | None = None
    """CHP: the station's power in that year."""
    network_loss: fields.Share | None = None
    """Heat lost in the network over heat delivered."""
    supply_temperature: fields.Temperature | None = None
    """The network's temperature at the supplier. With `site_temperature`, it takes the place of `network_loss`."""
    site_temperature: fields.Temperature | None = None
    """The network's temperature at the plant."""
    scope: Scope = 2
    """The scope in which its emission is reported."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("factor", "supplier")
        self.one_of("network_loss", "supply_temperature", optional=True)
        if self.given("supply_temperature", "site_temperature"):
            self.needs(phrase("a loss from temperatures"), "supply_temperature", "site_temperature")
        if self.supplier:
            self.one_of("fuel", "fuels")
            self.needs(phrase("a supplier"), "efficiency")
        if self.supplier == "chp":
            self.needs(phrase("a CHP station"), "power_efficiency", "heat_generated", "power_generated")
        if self.fuels and abs(sum(share.fixed for share in self.fuels.values()) - 1) > 1e-3:
            raise KeyRefusal(phrase("the shares must add up to 1"), "fuels")
        return self


class Transport(FuelProperties, Entry):
    quantity: fields.FuelQuantity | None = None
    """Fuel used."""
    hauled: fields.Mass | None = None
    """Mass carried, in place of `quantity`."""
    payload: fields.FixedMass | None = None
    """The load of one trip."""
    distance: fields.Distance | None = None
    """The length of one trip, there and back."""
    consumption: fields.Consumption | None = None
    """Fuel per distance."""
    contractor: bool = False
    """Others do the hauling, which makes it scope 3."""
    scope: Scope | None = None
    """The scope in which its emission is reported. Default: 1, or 3 for a contractor."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("quantity", "hauled")
        if self.quantity:
            self.check_quantity(self.quantity.unit)
        else:
            self.needs(phrase("hauling"), "payload", "distance", "consumption")
            assert self.consumption
            self.check_quantity(self.consumption.unit.removesuffix("/km"))
        return self


class Reagent(Entry):
    product: str
    """`lime`, `methanol`, `methanol_older_works`, `aluminium_sulphate`, or any other with its `factor`."""
    mass: fields.Mass
    """The mass delivered."""
    factor: fields.MassFactor | None = None
    """CO2e of making it, per mass."""
    count_production: bool = False
    """Puts its making into the total; otherwise it is a memo item."""
    scope: Scope = 3
    """The scope in which its emission is reported."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        products = factors.names("reagent_")
        if not self.factor and self.product not in products:
            raise KeyRefusal(
                phrase("{unknown} Any other needs its factor", unknown=unknown("product", self.product, products)),
                "product",
            )
        return self
