"""The small trend on a tile: a week of hourly buckets as a line, broken where nothing was measured."""

from base64 import b64encode

import numpy as np
import streamlit as st
from sqlalchemy import Connection

from alerts.rules.hours import ratio
from footprint.buckets import COVERED_S, INTEGRAL
from footprint.periods import DAY_S, HOUR_S, Floats, Span, local_day
from storage import buckets, plants
from storage.plants import Stored

DAYS = 7
_HOURS_A_POINT = 2
_WIDTH, _HEIGHT, _MARGIN = 100, 24, 2
_LEAST_RANGE = 0.1  # of the largest value, so that a steady signal's noise does not fill the height


def of_signals(connection: Connection, stored: Stored, now: float) -> dict[str, str]:
    """Each signal's trend as a picture's address. A meter's is of its rate."""
    computed_until = plants.progress(connection, stored.id).computed_until
    return _of_signals(connection, stored, now, (stored.id, stored.plant.text, computed_until, now // HOUR_S))


@st.cache_resource(max_entries=16, ttl=HOUR_S, show_spinner=False)
def _of_signals(
    _connection: Connection, _stored: Stored, _now: float, key: tuple[str, str, float | None, float]
) -> dict[str, str]:
    plant = _stored.plant
    names = [name for name, signal in plant.signals.items() if signal.kind != "amount"]
    span = Span(local_day(_now - (DAYS + 1) * DAY_S, plant.zone), local_day(_now, plant.zone))
    hours = buckets.load(_connection, _stored, span, names)
    end = int(np.searchsorted(hours.grid.edges, _now, "right"))

    def summed(name: str, row: int) -> Floats:
        return np.asarray(hours.of(name)[row, end - DAYS * 24 : end].reshape(-1, _HOURS_A_POINT).sum(axis=1))

    return {name: picture(ratio(summed(name, INTEGRAL), summed(name, COVERED_S))) for name in names}


def picture(values: Floats) -> str:
    """A data address, since Streamlit strips SVG from HTML. Empty where there is nothing to draw."""
    if not (path := line(values)):
        return ""
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {_HEIGHT}" preserveAspectRatio="none">'
        f'<path d="{path}" fill="none" stroke="#5a6b78" stroke-width="1.3" stroke-linecap="round" '
        'stroke-linejoin="round" vector-effect="non-scaling-stroke"/></svg>'
    )
    return f"data:image/svg+xml;base64,{b64encode(svg.encode()).decode()}"


def line(values: Floats) -> str:
    """An SVG path. A value with no neighbour is a dot."""
    known = np.isfinite(values)
    if not known.any():
        return ""
    low = values[known].min()
    high = values[known].max()
    shown_range = max(high - low, _LEAST_RANGE * max(abs(low), abs(high))) or 1.0
    xs = np.linspace(1, _WIDTH - 1, len(values))
    ys = _HEIGHT / 2 - (values - (low + high) / 2) / shown_range * (_HEIGHT - 2 * _MARGIN)
    return "".join(
        f"L{xs[index]:.1f} {ys[index]:.1f}" if index and known[index - 1] else f"M{xs[index]:.1f} {ys[index]:.1f}h0"
        for index in np.flatnonzero(known)
    )
