"""What each route takes after the `?`. A name that it does not know is refused: `form=` must not mean all time."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

from footprint.errors import unknown
from footprint.periods import PeriodKind
from footprint.plant.model import Edition
from service.api import limits

Text = Annotated[str, Field(max_length=limits.LONGEST_TEXT)]
Day = Annotated[Text, Field(json_schema_extra={"format": "date"})]


class Asked(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _only_known_names(cls, given: dict[str, Any]) -> dict[str, Any]:
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for name in given:
            if name not in known:
                raise ValueError(unknown("parameter", name, known))
        return given


class Days(Asked):
    first: Day | None = Field(None, alias="from", examples=["2025-03-01"])
    """The first day, in the plant's time zone. Default: the first with data."""
    last: Day | None = Field(None, alias="to", examples=["2025-03-31"])
    """The last day, included. Default: the last with data."""


class FootprintQuery(Days):
    period: PeriodKind = "month"
    """`decade` is a ten-day period."""
    method: Edition | None = None
    """The edition. Default: the plant's own."""


class FleetQuery(Days):
    plant: list[Text] = Field([], max_length=limits.MOST_FLEET_PLANTS_NAMED)
    """Only this plant; may be repeated. Default: every plant that the token is for."""
    method: Edition | None = None
    """The fleet's edition. Default: that of most plants."""
    gwp: Text | None = Field(None, examples=["AR5"])
    """The warming potentials. Default: those of most plants."""


class ReadingsQuery(Days):
    signal: list[Text] = []
    """Only this signal; may be repeated. Default: all."""
    limit: int = Field(limits.READINGS_A_PAGE, ge=1, le=limits.MOST_READINGS_A_PAGE)
    """The most readings on a page."""
    after: Text | None = None
    """The `next` of the page before."""


class ListQuery(Asked):
    limit: int = Field(limits.ITEMS_A_PAGE, ge=1, le=limits.MOST_ITEMS_A_PAGE)
    """The most on a page."""
    after: Text | None = None
    """The `next` of the page before."""


class IncidentsQuery(ListQuery, Days):
    only_open: bool = Field(False, alias="open")
    """Only those that are active or not yet acknowledged, whatever their days."""
