"""Work that the first page would otherwise wait for."""

import gc
import threading
from importlib import import_module

from questions.warming import calculate_a_day
from storage.database import Database

# The pages, and what Streamlit imports only when it draws its first chart.
_MODULES = ("dashboard.navigation", "pandas", "pyarrow")


def warm_up(database: Database) -> None:
    """Loads what every page shares, and keeps no answer."""
    for name in _MODULES:
        import_module(name)
    gc.freeze()  # or each full search for garbage goes through all the libraries, in the middle of a page
    # On the side, so that the dashboard starts, and can say so, when the database is away.
    threading.Thread(target=calculate_a_day, args=(database,), daemon=True).start()
