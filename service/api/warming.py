"""Work that the first request would otherwise wait for."""

import gc

from fastapi import FastAPI

from questions.warming import calculate_a_day


def warm_up(app: FastAPI) -> None:
    """Loads what every request shares, and keeps no answer."""
    app.openapi()  # FastAPI builds its routes at their first use
    calculate_a_day(app.state.database)
    gc.collect()
    gc.freeze()  # or each full search for garbage goes through all the libraries, in the middle of a request
