"""The API in this process, over two plants that each have readings, incidents and a report."""

import re
from dataclasses import dataclass

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts
from fastapi.testclient import TestClient

from reports import issuing
from storage import incidents, tokens
from storage.incidents import Change, Incident
from tests.support.doubted import days_from
from tests.support.plants import at
from tests.support.site import Site
from tests.support.utility import small_plant

MARCH = {"from": "2025-03-01", "to": "2025-03-31"}
_TARGET = '[target]\nbase_year = 2024\nyear = 2030\ncut = "30 %"\n'


def stored_site(database, plant_id, rest=""):
    site = Site(database, small_plant(plant_id, f"name = '{plant_id.title()}'", rest), at("2025-04-10"))
    site.write(days_from(site.plant, "2024-01-01", 366 + 90))
    site.refresh()
    site.call(issuing.issue, "2025-03", site.now)
    for day in ("2025-03-20", "2025-03-05", "2025-03-10"):
        add_incident(site, day, is_over=day != "2025-03-20")
    return site


def stored_pair(database):
    return {"north": stored_site(database, "north", _TARGET), "southgate": stored_site(database, "southgate")}


def add_incident(site, day, is_over=True):
    raised_at = at(day) + 3600
    incident = Incident(
        site.plant.id, "stale", "flow", "warning", "Silent", "No reading.", "Look.", raised_at, raised_at
    )
    incident.cleared_at = raised_at + 3600 if is_over else None
    with site.database.transaction() as connection:
        incidents.save(connection, incident)
        incidents.log(connection, Change(incident.id, raised_at, "raised", "", ""))
    return incident.id


@dataclass
class Served:
    app: FastAPI
    sites: dict

    def token(self, role="viewer", plants=None, revoked=False):
        with self.app.state.database.transaction() as connection:
            name = f"token {len(tokens.listed(connection))}"
            secret = tokens.add(connection, name, role, at("2025-04-10"), plants)
            if revoked:
                tokens.revoke(connection, name, at("2025-04-11"))
        return secret

    def client(self, token=None, **options):
        return TestClient(self.app, headers={"Authorization": f"Bearer {token}"} if token else {}, **options)


def routes_of(app):
    """Each method and path that the application answers, whether or not its description lists it."""
    return sorted((method, route.path) for route in iter_route_contexts(app.routes) for method in route.methods)


def filled(path, plant_id):
    values = {"id": plant_id, "name": f"{plant_id}-2025-03.json"}
    return re.sub(r"\{(\w+)\}", lambda found: values[found[1]], path)
