import json

import pytest

from footprint.readings import Reading, amount_entry
from questions import from_database
from service.api import limits
from service.api.app import create_app
from storage import reports
from tests.support.plants import at, plant_of
from tests.support.served import MARCH, Served, add_incident
from tests.support.site import Site


def pages(client, path, between=lambda: None, **query):
    found, after = [], {}
    while True:
        page = client.get(path, params=query | after).json()
        found.append(page[path.rpartition("/")[2]])
        if page["next"] is None:
            return found
        after = {"after": page["next"]}
        between()


@pytest.mark.parametrize(
    ("path", "query", "arguments"),
    [
        ("/v1/plants/north/footprint", {}, ["footprint", "north"]),
        ("/v1/plants/north/footprint", MARCH | {"period": "decade", "method": "ipcc-2019"}, ["footprint", "north"]),
        ("/v1/fleet", MARCH | {"gwp": "AR6"}, ["fleet"]),
    ],
)
def test_figures_are_the_json_of_the_command(viewer, served_url, command, monkeypatch, path, query, arguments):
    monkeypatch.setenv("OUTFALL_DATABASE_URL", served_url)
    options = [f"--{name}={value}" for name, value in query.items()]
    assert viewer.get(path, params=query).json() == command(*arguments, *options, "--format", "json").json()


def test_one_month_has_the_same_figures_alone_and_among_others(viewer):
    alone = viewer.get("/v1/plants/north/footprint", params=MARCH).json()
    among = viewer.get("/v1/plants/north/footprint", params=MARCH | {"from": "2025-02-01"}).json()
    assert alone["total"] == alone["periods"][0] == among["periods"][1]
    assert alone["total"]["sources"]["electricity"]["t_co2e"] == pytest.approx(31 * 4.5 * 0.4, rel=0.01)


def test_the_description_names_every_key_of_the_replies(viewer):
    schemas = viewer.get("/openapi.json").json()["components"]["schemas"]
    footprint = viewer.get("/v1/plants/north/footprint", params=MARCH).json()
    fleet = viewer.get("/v1/fleet", params=MARCH).json()
    plant = viewer.get("/v1/plants").json()["plants"][0]
    replies = {
        "Footprint": footprint,
        "Summary": footprint["total"],
        "Fleet": fleet,
        "FleetPlant": fleet["plants"][0],
        "Comparison": fleet["last_year"],
        "Plant": plant,
        "Signal": plant["signals"][0],
        **{
            name: viewer.get(f"/v1/plants/north/{name.lower()}s").json()[f"{name.lower()}s"][0]
            for name in ("Reading", "Incident", "Report")
        },
    }
    for name, reply in replies.items():
        assert set(reply) == set(schemas[name]["properties"]), name


@pytest.mark.parametrize(
    ("path", "status", "cause"),
    [
        ("/v1/plant", 404, "there is no route '/v1/plant'"),
        ("/v1/plants/nort/footprint", 404, "did you mean 'north'?"),
        ("/v1/plants/%00/readings", 404, "unknown plant"),
        ("/v1/fleet?plant=east", 404, "unknown plant 'east'"),
        ("/v1/plants/north/reports/north-2025-02.pdf", 404, "no report with the file 'north-2025-02.pdf'"),
        ("/v1/plants/north/footprint?form=2025-03-01", 422, "unknown parameter 'form'; did you mean 'from'?"),
        ("/v1/plants/north/footprint?period=week", 422, "period: Input should be 'day', 'decade', 'month' or 'year'"),
        ("/v1/plants/north/footprint?from=1.3.2025", 400, "from: '1.3.2025' is not a date such as"),
        ("/v1/plants/north/footprint?from=2025-03-02&to=2025-03-01", 400, "check from and to"),
        ("/v1/plants/north/footprint?from=2999-01-01&to=2999-01-02", 400, "has not come yet"),
        ("/v1/fleet?from=2025-03-01&gwp=AR9", 400, "'AR9'"),
        ("/v1/plants/north/readings?signal=flo", 400, "did you mean 'flow'?"),
        ("/v1/plants/north/readings?limit=10001", 422, "limit: Input should be less than or equal to 10000"),
        ("/v1/plants/north/readings?after=7", 400, "is not the `next` of an earlier page"),
        ("/v1/plants/north/incidents?after=-1", 400, "is not the `next` of an earlier page"),
        ("/v1/plants/north/incidents?limit=0", 422, "limit: Input should be greater than or equal to 1"),
    ],
)
def test_a_mistake_is_answered_with_its_cause(viewer, path, status, cause):
    reply = viewer.get(path)
    assert reply.status_code == status
    assert cause in reply.json()["detail"]


def test_a_wrong_method_is_told_the_right_ones(viewer):
    reply = viewer.delete("/v1/plants/north/readings")
    assert (reply.status_code, reply.headers["Allow"]) == (405, "GET, POST")
    assert reply.json()["detail"] == "'/v1/plants/north/readings' takes GET, POST, not DELETE"


@pytest.mark.parametrize(
    ("path", "most_days"),
    [
        ("/v1/plants/north/footprint?from=1971-01-01", 1830),
        ("/v1/plants/north/footprint?period=day", 366),
        ("/v1/plants/north/footprint?period=day&from=2024-01-01&to=2025-01-01", 366),
        ("/v1/fleet?from=2024-01-01", 366),
    ],
)
def test_too_long_a_span_is_refused_before_anything_is_calculated(viewer, monkeypatch, path, most_days):
    monkeypatch.delattr(from_database.results, "accounts_for")
    reply = viewer.get(path)
    assert reply.status_code == 400
    assert f"the limit here is {most_days}" in reply.json()["detail"]


def test_a_leap_year_is_within_the_fleets_limit(viewer):
    assert viewer.get("/v1/fleet?from=2024-01-01&to=2024-12-31").json()["complete"]


def test_while_calculations_take_every_turn_the_rest_is_still_answered(served, monkeypatch):
    monkeypatch.setattr(limits, "CALCULATIONS_AT_ONCE", 0)
    monkeypatch.setattr(limits, "LONGEST_WAIT_S", 0)
    busy = Served(create_app(served.app.state.database), served.sites)
    with busy.client(busy.token()) as client:
        assert "other calculations have taken every turn" in client.get("/v1/fleet").json()["detail"]
        assert client.get("/v1/plants/north/readings").status_code == 200


def test_a_fault_of_outfall_is_json_too_and_gives_its_turn_back(served, monkeypatch):
    monkeypatch.setattr(from_database.results, "accounts_for", lambda *_: 1 / 0)
    with served.client(served.token(), raise_server_exceptions=False) as client:
        for _ in range(limits.CALCULATIONS_AT_ONCE + 1):
            reply = client.get("/v1/plants/north/footprint")
            assert (reply.status_code, reply.json()["error"]) == (500, "internal")
            assert "ZeroDivisionError" in reply.json()["detail"]


def test_pages_of_readings_skip_and_repeat_nothing_while_more_arrive(database):
    plant = plant_of('flow = { unit = "m3/d" }\nload = { unit = "t", kind = "amount" }', "", plant_id="east")
    site, start = Site(database, plant, at("2025-04-10")), at("2025-03-10")
    site.write([Reading("flow", start + step * 0.25, 100 + step) for step in range(7)])
    site.write([Reading("load", start, size, entry=amount_entry(size)) for size in (1, 2, 3, 4, 5)])
    late = (Reading("flow", start - hours * 3600, 50) for hours in range(1, 100))
    served = Served(create_app(database), {})
    with served.client(served.token()) as client:
        (whole,) = pages(client, "/v1/plants/east/readings")
        paged = pages(client, "/v1/plants/east/readings", lambda: site.write([next(late)]), limit=2)
        loads = pages(client, "/v1/plants/east/readings", signal="load", **MARCH)
        behind = client.get("/v1/plants/east/footprint", params=MARCH)
    assert [len(page) for page in paged] == [2] * 6
    assert [each for page in paged for each in page] == whole
    assert sorted(each["value"] for each in loads[0]) == [1, 2, 3, 4, 5]
    assert "not in these figures yet" in behind.headers["Outfall-Remark"]


def test_pages_of_incidents_take_in_one_that_is_found_late(served, viewer):
    path, added = "/v1/plants/southgate/incidents", []
    before = [each["id"] for each in viewer.get(path).json()["incidents"]]
    paged = pages(viewer, path, lambda: added.append(add_incident(served.sites["southgate"], "2025-01-05")), limit=2)
    assert [[each["id"] for each in page] for page in paged] == [before[:2], [before[2], *added]]
    assert [each["raised_at"][:10] for each in pages(viewer, path, open=True)[0]] == ["2025-03-20"]
    assert [each["raised_at"][:10] for each in pages(viewer, path, to="2025-02-01")[0]] == ["2025-01-05"]


def test_a_reports_files_come_as_they_were_issued(served, viewer):
    ((report,),) = pages(viewer, "/v1/plants/north/reports")
    with served.app.state.database.snapshot() as connection:
        issued = reports.named_files(connection, report["id"])
    replies = {name: viewer.get(f"/v1/plants/north/reports/{name}") for name in report["files"]}
    assert {name: reply.content for name, reply in replies.items()} == issued
    assert replies["north-2025-03.pdf"].headers["Content-Type"] == "application/pdf"
    assert json.loads(issued["north-2025-03.json"])["total_t_co2e"] == report["total_t_co2e"]
