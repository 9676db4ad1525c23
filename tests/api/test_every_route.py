"""The routes are found from the application, so a new one is covered as soon as it is added."""

import pytest
import schemathesis
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from service.api.app import create_app
from storage.database import Database
from tests.support.databases import count
from tests.support.served import MARCH, Served, filled, routes_of

POST = {"ts": "2025-04-02T08:00:00Z", "values": {"flow": 10_000}}
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_headers_conformance,
    response_schema_conformance,
]


def walk(served, token, plant_id="north"):
    with served.client(token) as client:
        return {
            (method, path): client.request(
                method,
                filled(path, plant_id),
                params=MARCH if path.endswith(("/fleet", "/footprint")) else None,
                json=None if method == "GET" else POST,
            )
            for method, path in routes_of(served.app)
        }


def test_the_description_lists_every_route_and_there_is_no_stock_page(served, viewer):
    paths = viewer.get("/openapi.json").json()["paths"]
    assert sorted((method.upper(), path) for path in paths for method in paths[path]) == routes_of(served.app)
    assert [path for path in paths if not all("security" in each for each in paths[path].values())] == ["/health"]
    assert {viewer.get(path).status_code for path in ("/docs", "/redoc")} == {404}


@pytest.mark.parametrize("kind", ["missing", "revoked", "unknown"])
def test_without_a_valid_token_only_health_answers(served, kind):
    token = {"missing": None, "revoked": served.token("operator", revoked=True), "unknown": "outfall_x"}[kind]
    readings = count(served.app.state.database, "readings")
    replies = walk(served, token)
    assert replies.pop(("GET", "/health")).json() == {"status": "ok"}
    assert len(replies) >= 8
    for route, reply in replies.items():
        assert (reply.status_code, reply.headers["WWW-Authenticate"]) == (401, "Bearer"), route
        assert reply.json()["error"] == "no_valid_token"
    assert count(served.app.state.database, "readings") == readings


def test_a_viewer_reads_everything_and_writes_nothing(served):
    readings = count(served.app.state.database, "readings")
    for (method, path), reply in walk(served, served.token("viewer")).items():
        assert reply.status_code == (200 if method == "GET" else 403), (path, reply.text)
    assert count(served.app.state.database, "readings") == readings


def test_a_sender_reads_nothing_of_any_plant(served):
    for (method, path), reply in walk(served, served.token("sender")).items():
        assert reply.status_code == (403 if method == "GET" and path.startswith("/v1") else 200), (path, reply.text)


def test_a_token_for_another_plant_learns_nothing_of_this_one(served):
    token, readings = served.token("operator", ["north"]), count(served.app.state.database, "readings")
    stored, not_stored = walk(served, token, "southgate"), walk(served, token, "southgat")
    for (method, path), reply in stored.items():
        if "{id}" in path:
            assert reply.status_code == 403, path
            assert reply.text.replace("southgate", "southgat") == not_stored[method, path].text
        else:
            assert reply.status_code == 200, path
            assert "southgat" not in reply.text.lower()
    assert count(served.app.state.database, "readings") == readings
    with served.client(token) as client:
        own = client.get("/v1/plants/north/footprint", params=MARCH).json()["total"]["total_t_co2e"]
        assert stored["GET", "/v1/fleet"].json()["total_t_co2e"] == pytest.approx(own)
        assert client.get("/v1/fleet", params=MARCH | {"plant": ["north", "southgate"]}).status_code == 403
        assert client.get("/v1/plants/north/reports/southgate-2025-03.pdf").status_code == 404


def test_a_token_with_no_plant_left_does_not_get_them_all(served):
    replies = walk(served, served.token("viewer", []))
    assert replies["GET", "/v1/plants"].json() == {"plants": []}
    assert replies["GET", "/v1/fleet"].status_code == 403


def test_every_route_says_when_the_database_is_down(tmp_path):
    nowhere = Database(f"host={tmp_path} dbname=outfall user=keeper")
    for route, reply in walk(Served(create_app(nowhere), {}), "outfall_x").items():
        assert (reply.status_code, reply.headers["Retry-After"]) == (503, "5"), route
        assert "the database cannot be reached" in reply.json()["detail"]
        assert str(tmp_path) not in reply.text


def test_generated_requests_get_no_500_and_no_reply_outside_the_schema(served):
    headers = {"Authorization": f"Bearer {served.token('operator')}"}
    schema = schemathesis.openapi.from_asgi("/openapi.json", served.app, headers=headers)
    for method, path in routes_of(served.app):
        statuses = fuzz(schema[path][method], headers, most_examples=25 if path.startswith("/v1") else 1)
        assert 200 in statuses, (method, path, statuses)


def fuzz(operation, headers, most_examples):
    statuses = set()
    cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode])
    days = st.dates().map(lambda day: f"2025-{day.month % 5 + 1:02}-{day.day % 28 + 1:02}")

    @settings(max_examples=most_examples, phases=[Phase.generate])
    @given(cases, st.sampled_from(["north", "southgate", None]), st.sampled_from(["pdf", "xlsx", "json"]), days)
    def check(case, plant_id, kind, day):
        # Random ids and days would end nearly every request at a 404 or 400.
        if plant_id and isinstance(case.path_parameters, dict):
            real = {"id": plant_id, "name": f"{plant_id}-2025-03.{kind}"}
            case.path_parameters = {name: real[name] for name in case.path_parameters}
        if plant_id == "north" and operation.path.endswith(("/fleet", "/footprint")):
            case.query = {**(case.query or {}), "from": day, "to": "2025-05-31"}
        if plant_id == "north" and operation.method.upper() == "POST":
            case.body, case.media_type = POST, "application/json"
        reply = case.call(headers=headers)
        case.validate_response(reply, checks=CHECKS)
        statuses.add(reply.status_code)

    check()
    return statuses
