"""The plant file's entries for gases that are measured, in place of a factor."""

from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo
from pydantic import model_validator as validator

from footprint import units
from footprint.errors import Refusal, quoted
from footprint.plant import fields
from footprint.plant.energy import Entry
from footprint.plant.fields import Input, KeyRefusal, Measure
from footprint.wording import phrase

MeasuredSource = Literal["treatment_n2o", "aerobic_ch4", "treatment_ch4", "primary_settler_ch4", "digester_ch4"]
_ZERO_DRIFT = -20e-6  # an analyser in clean air reads a little below zero; leaving that out would raise the mean
_BY_VOLUME = Measure(phrase('a share by volume, as in "100 ppm",'), ("",), low=_ZERO_DRIFT, high=1.0)


def _gas_share(given: object, info: ValidationInfo) -> Input:
    quantity = units.split_quantity(str(given))
    if quantity and quantity[0] < 0:
        raise Refusal(phrase("{given} is not possible: it must not be below zero", given=quoted(given)))
    if quantity and quantity[0] and not quantity[1]:
        raise Refusal(phrase('{given} needs its unit, as in "{number:g} ppm"', given=quoted(given), number=quantity[0]))
    return _BY_VOLUME(given, info)


GasShare = Annotated[Input, PlainValidator(_gas_share)]


class Measured(Entry):
    source: MeasuredSource
    """The source whose factor it replaces. A source's entries add up."""
    concentration: GasShare | None = None
    """The gas in the off-gas, by volume, as in ppm."""
    air: fields.Volume | None = None
    """The off-gas's flow. Without `air_temperature` and `air_pressure` it is taken as at 0 °C and 101.325 kPa."""
    background: GasShare | None = None
    """The gas in the air that is blown in. Default: 0."""
    air_temperature: fields.Temperature | None = None
    """The temperature at the air meter, to bring the volume to 0 °C."""
    air_pressure: fields.Pressure | None = None
    """The absolute pressure at the air meter, to bring the volume to 101.325 kPa."""
    emission: fields.Mass | None = None
    """A ready mass rate, in place of `concentration` and `air`. Use it where aeration switches within the hour."""
    as_nitrogen: bool = False
    """`emission` is N2O-N, and so is multiplied by 44/28."""
    zones: Annotated[float, Field(gt=0, strict=True)] = 1
    """The number of like zones that it stands for."""

    @validator(mode="after")
    def _consistent(self) -> Self:
        self.one_of("concentration", "emission")
        if self.concentration:
            self.needs("concentration", "air")
        elif keys := self.given("air", "background", "air_temperature", "air_pressure"):
            raise KeyRefusal(phrase("this goes with concentration; emission is already a mass"), keys[0])
        if self.as_nitrogen and self.gas != "N2O":
            raise KeyRefusal(
                phrase("only N2O can be given as nitrogen, and {source} is methane", source=self.source), "as_nitrogen"
            )
        if self.as_nitrogen and not self.emission:
            raise KeyRefusal(
                phrase("this goes with emission; a share by volume is the same for N2O and N2O-N"), "as_nitrogen"
            )
        return self

    @validator(mode="after")
    def _shows_its_gaps(self, info: ValidationInfo) -> Self:
        signals = (info.context or {}).get("signals", {})
        for key, source in (("air", self.air), ("emission", self.emission)):
            if source and source.signal and signals[source.signal].kind == "amount":
                raise KeyRefusal(
                    phrase(
                        "signal {signal!r} is an amount, so time without a reading would count as no gas; give it"
                        ' kind = "interval", or use a rate',
                        signal=source.signal,
                    ),
                    key,
                )
        return self

    @property
    def gas(self) -> str:
        return "N2O" if self.source == "treatment_n2o" else "CH4"

    @property
    def signals(self) -> list[str]:
        return list(dict.fromkeys(source.signal for _, source in fields.inputs_in(self) if source.signal))
