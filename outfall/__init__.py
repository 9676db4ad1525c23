"""Outfall from Python: a wastewater treatment plant's carbon footprint, from files, a DataFrame or the database.

    result = outfall.calculate("works.toml", "lab.csv", period="month")
    result = outfall.connect().footprint("works", first="2025-01-01", last="2025-12-31")

Every mistake in what is given, and a database that cannot be reached, raises `Refusal`. Nothing is printed.
NumPy, pandas and the database's driver load when they are first needed.
"""

from footprint.errors import Refusal
from outfall.calculating import calculate
from outfall.connection import Connection, connect
from outfall.results import FleetResult, Result

__all__ = ["Connection", "FleetResult", "Refusal", "Result", "calculate", "connect"]
