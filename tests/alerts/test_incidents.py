"""The rules, the life cycle and the outbox, through the worker's own job."""

import random

import pytest

from alerts import handling
from footprint.errors import Refusal
from footprint.periods import DAY_S, HOUR_S, MINUTE_S
from footprint.readings import HISTORICAL, Correction, Quality, Reading
from storage import corrections, incidents
from tests.support.databases import rows
from tests.support.plants import WATER, WATER_SIGNALS, at, dated, plant_of, span, timed, water
from tests.support.site import Site

START = at("2025-03-01")
NO_REPORTS = "[report]\nscheduled = false\n"
ONLY_OVERLOAD = '[alerts]\noff = ["doubt", "overload_outlook", "sensor_silent", "gateway_silent"]\n'
NO_REMINDERS = ONLY_OVERLOAD + 'remind_every = "0 h"'
LIMIT = '[[alerts.limit]]\nsignal = "nh4"\nabove = 10\nclear = 9\nseverity = "critical"\n'
OVERLOADED = "Aerobic stage overloaded"


def live(site, readings, step_s, until=None):
    """Readings arrive as they are measured, and each job is a new worker's: nothing is kept in memory."""
    waiting = sorted(readings, key=lambda each: each.at)
    until = until or waiting[-1].at + 1
    while site.now < until:
        site.now = min(site.now + step_s, until)
        site.write([each for each in waiting if each.at <= site.now])
        waiting = [each for each in waiting if each.at > site.now]
        site.work()


def act(site, action, *arguments):
    with site.database.transaction() as connection:
        action(connection, site.plant.id, site.incidents()[0].id, *arguments, site.now)


def hours(*stretches):
    return water(START, [ratio for length_h, ratio in stretches for _ in range(4 * length_h)])


def water_site(database, rest=ONLY_OVERLOAD, **options):
    return Site(database, plant_of(WATER_SIGNALS, WATER + NO_REPORTS + rest, **options), START)


@pytest.fixture
def ammonium(database):
    return Site(database, plant_of('nh4 = { unit = "mg/L", every = "1 min" }', LIMIT + NO_REPORTS), START)


def test_an_overload_is_raised_and_cleared_each_after_its_delay(database):
    live(site := water_site(database, NO_REMINDERS), hours((24, 0.9), (48, 0.7), (48, 0.9)), 6 * HOUR_S)
    (incident,) = site.incidents()
    # The window first falls below 0.8 after 13 bad hours, and is back at 0.82 after 15 good ones.
    assert [(each - START) / HOUR_S for each in (incident.raised_at, incident.cleared_at)] == [24 + 13 + 2, 72 + 15 + 6]
    assert site.messages() == [OVERLOADED, f"Back to normal: {OVERLOADED}"]
    body = rows(database, "select body from outbox order by id")[0][0]
    for words in ("works", "Oxidation ratio 0.750 over 24 h", "limit is 0.8", "Check aeration", "/alerts?plant=works"):
        assert words in body


@pytest.mark.parametrize(
    "readings",
    [hours((72, 0.8)), hours((30, 0.9), (1, -3), (30, 0.9)), hours((8, 0.5), (40, None), (1, 0.5))],
    ids=["exactly at the limit", "a spike", "too little data"],
)
def test_what_is_no_overload(database, readings):
    live(site := water_site(database), readings, DAY_S)
    assert site.incidents() == []


def test_a_spike_in_the_influent_does_not_clear_an_overload(database):
    spike = Reading("cod_in", START + 40 * HOUR_S + 1, 40_000)
    live(site := water_site(database), [*hours((90, 0.75)), spike], DAY_S)
    assert [each.is_active for each in site.incidents()] == [True]


def test_a_daily_shock_load_is_an_overload_though_it_fills_few_hours(database):
    live(site := water_site(database), hours(*[(22, 0.85), (2, 0)] * 3), DAY_S)
    assert [each.is_active for each in site.incidents()] == [True]


def test_the_rules_limit_is_not_the_footprints(database):
    live(site := water_site(database, ONLY_OVERLOAD + "[alerts.overload]\nbelow = 0.6"), hours((48, 0.7)), DAY_S)
    assert (site.incidents(), site.result(span("2025-03-01")).total_t_co2e) == ([], pytest.approx(21))


def test_a_chronic_overload_is_one_incident_that_speaks_again_when_markedly_worse(database):
    site = water_site(database, NO_REMINDERS)
    live(site, hours((480, 0.75), (72, 0.85), (240, 0.75), (72, 0.4)), 2 * DAY_S)
    (incident,) = site.incidents()
    assert (incident.is_active, incident.chronic_at - incident.raised_at) == (True, 14 * DAY_S)
    assert site.messages() == [OVERLOADED, f"Worse: {OVERLOADED}"]


def test_a_plant_with_lab_values_is_judged_on_its_latest_samples(database):
    signals = 'flow = { unit = "m3/d" }\ncod_in = { unit = "mg/L" }\ncod_out = { unit = "mg/L" }'
    site = Site(database, plant_of(signals, WATER + NO_REPORTS + ONLY_OVERLOAD), START)
    weekly = [
        dated(site.plant, name, "2025-03-01", [first, *[None] * 6, second])
        for name, first, second in (("cod_in", 500, 500), ("cod_out", 50, 150))
    ]
    live(site, [*weekly[0], *weekly[1]], DAY_S, at("2025-03-09"))
    assert [each.detail for each in site.incidents()] == [
        "Oxidation ratio 0.700 in the latest samples; the limit is 0.8."
    ]


def test_the_outlook_gives_the_cost_and_the_effluent_that_would_avoid_it(database):
    live(site := water_site(database, ""), hours((120, 0.75)), DAY_S, at("2025-03-06"))
    (outlook,) = site.incidents("overload_outlook")
    # Ten days remove 90 t of COD; five days at 125 mg/L leave 75 mg/L for the other five.
    assert "would add 225 t CO2e" in outlook.detail
    assert "at most 75 mg/L" in outlook.detail


def test_effluent_above_its_permit(database):
    live(site := water_site(database, ONLY_OVERLOAD + '[discharge]\ncod_permit = "70 mg/L"'), hours((30, 0.85)), DAY_S)
    assert [each.detail for each in site.incidents()] == ["Effluent COD 75 mg/L over 24 h; the permit is 70 mg/L."]


@pytest.mark.parametrize(("signal", "value"), [("acids", 0.5), ("temperature", 33), ("gas", 20)])
def test_each_kind_of_digester_trouble(database, signal, value):
    usual = {"acids": ("ratio", 0.25), "temperature": ("degC", 37), "gas": ("m3/h", 100)}
    signals = "\n".join(f'{name} = {{ unit = "{unit}", every = "1 h" }}' for name, (unit, _) in usual.items())
    rest = '[[digester]]\nname = "D"\nbiogas = "gas"\ntemperature = "temperature"\nacids_to_alkalinity = "acids"\n'
    site = Site(database, plant_of(signals, rest + NO_REPORTS), START)
    values = {name: [level] * 400 + [value if name == signal else level] * 72 for name, (_, level) in usual.items()}
    live(site, [each for name in usual for each in timed(name, START, HOUR_S, values[name])], 10 * DAY_S)
    assert [each.rule for each in site.incidents()] == [f"digester_{signal}"]


def test_one_job_reaches_the_state_that_continuous_running_does(database):
    chance = random.Random(3)
    readings = hours(*((chance.randint(3, 50), chance.choice([0.9, 0.9, 0.7, 0.6, None])) for _ in range(16)))
    readings = [each for each in readings if each.signal != "cod_in" or not 20 < (each.at - START) / HOUR_S % 50 < 24]
    rest = '[discharge]\ncod_permit = "160 mg/L"\n[[alerts.limit]]\nsignal = "cod_out"\nabove = 170'
    rest = f'[alerts]\noff = ["doubt"]\n{rest}'  # a doubt dates from the job that finds it
    states = []
    for name, step_s in (("steady", 3.7 * HOUR_S), ("once", 99 * DAY_S)):
        live(site := water_site(database, rest, plant_id=name), readings, step_s)
        states.append([(each.rule, each.subject, each.raised_at, each.cleared_at) for each in site.incidents()])
    assert states[0] == states[1]
    assert len({state[0] for state in states[0]}) == 6


def test_imported_history_pages_nobody(database):
    (site := water_site(database)).write(hours((48, 0.7), (48, 0.9), (48, 0.7)))
    site.work(at("2025-06-01"))
    assert (len(site.incidents()), site.messages()) == (2, [])


def test_a_gateway_that_died_while_the_worker_was_down_for_days_is_told(database):
    readings = [each for n in range(50) for each in timed(f"s{n}", START, MINUTE_S, [1] * 20)]
    live(site := fifty_sensors(database), readings, HOUR_S)
    for days in (5, 5.1):
        site.work(START + days * DAY_S)
    assert site.messages() == ["Gateway east is silent"]


def test_the_end_of_imported_history_is_no_silence_to_tell_of(database):
    (site := fifty_sensors(database)).write([Reading(f"s{n}", START - 30 * DAY_S, 1) for n in range(50)])
    site.work(START + DAY_S)
    assert ([each.rule for each in site.incidents()], site.messages()) == (["gateway_silent"], [])


def lab_site(database, keys, samples):
    signals = "\n".join(['flow = { unit = "m3/d" }', *(f'{key} = {{ unit = "mg/L" }}' for key in keys)])
    table = '[water]\nflow = "flow"\nsimplified = "normal"\n' + "".join(f'{key} = "{key}"\n' for key in keys)
    site = Site(database, plant_of(signals, table + NO_REPORTS), START)
    for key, value in zip(keys, samples, strict=True):
        site.write(dated(site.plant, key, "2025-03-01", [value]))
    return site


@pytest.mark.parametrize(("days", "told"), [(6, [OVERLOADED]), (20, [])])
def test_an_old_sample_is_told_for_as_long_as_it_stands(database, days, told):
    (site := lab_site(database, ["cod_influent", "cod_effluent"], [500, 150])).work(START + days * DAY_S)
    assert site.messages() == told


@pytest.mark.parametrize(
    ("keys", "samples", "words"),
    [
        (["bod_influent", "bod_effluent"], [200, 80], "0.600, from BOD,"),
        (["bod_influent", "bod_effluent", "cod_settled"], [200, 80, 5000], "0.600, from BOD,"),
        (["bod_influent", "cod_effluent"], [200, 126], "0.700, from influent BOD (as COD)"),
        (["cod_influent", "bod_effluent"], [420, 100], "0.500, from incoming COD and effluent BOD"),
    ],
)
def test_bod_stands_in_for_cod_and_is_named(database, keys, samples, words):
    (site := lab_site(database, keys, samples)).work(START + 2 * DAY_S)
    assert site.messages() == [OVERLOADED]
    assert words in site.incidents()[0].detail


@pytest.mark.parametrize("step_s", [5 * HOUR_S, 9 * DAY_S])
def test_a_cleared_incident_shows_its_worst_value(database, step_s):
    readings = hours((24, 0.9), (30, 0.5), (30, 0.78), (40, 0.9))
    live(site := water_site(database, NO_REMINDERS), readings, step_s, START + 40 * HOUR_S)
    live(site, readings, step_s)
    assert "ratio 0.500" in site.incidents()[0].detail
    assert "At its worst: Oxidation ratio 0.500" in rows(database, "select body from outbox order by id")[-1][0]


def test_a_limits_worst_value_may_come_before_its_delay_has_run(ammonium):
    live(ammonium, timed("nh4", START, MINUTE_S, [11, 40, *[11] * 30, *[5] * 30]), 10 * MINUTE_S)
    assert ammonium.incidents()[0].detail.startswith("40 mg/L")


def test_a_worst_value_that_is_corrected_gives_way_to_the_next(database):
    live(site := water_site(database), hours((40, 0.7), (30, 0.78), (10, 0.1), (60, 0.9)), DAY_S)
    span_s = START + 70 * HOUR_S, START + 80 * HOUR_S
    site.call(corrections.add, Correction("cod_out", "exclude", *span_s, "Ana", "fouled probe"), site.now)
    site.work(site.now + 1)
    assert "ratio 0.700" in site.incidents()[0].detail


def test_a_correction_withdraws_what_it_disproves(database):
    live(site := water_site(database), hours((30, 0.7)), DAY_S)
    site.call(corrections.add, Correction("cod_out", "exclude", START, site.now, "Ana", "fouled probe"), site.now)
    site.work(site.now + 1)
    assert (site.incidents(), site.messages()[-1]) == ([], f"Back to normal: {OVERLOADED}")


def test_a_value_that_wavers_at_its_limit_raises_and_clears_once(ammonium):
    live(ammonium, timed("nh4", START, MINUTE_S, ([10.1] * 20 + [9.9] * 20) * 5 + [8] * 20), 10 * MINUTE_S)
    assert ammonium.messages() == ["nh4 above 10 mg/L", "Back to normal: nh4 above 10 mg/L"]


def test_six_hundred_high_readings_and_many_restarts_give_one_message(ammonium):
    live(ammonium, timed("nh4", START, MINUTE_S, [12] * 600), 25 * MINUTE_S)
    assert ammonium.messages() == ["nh4 above 10 mg/L"]


def test_a_second_episode_is_told_again(ammonium):
    live(ammonium, timed("nh4", START, MINUTE_S, [12] * 30 + [8] * 30 + [12] * 30), 10 * MINUTE_S)
    assert ammonium.messages().count("nh4 above 10 mg/L") == 2
    assert [each.state(ammonium.now) for each in ammonium.incidents()] == ["returned", "unacknowledged"]


def test_a_flushed_old_spike_raises_no_alarm(ammonium):
    live(ammonium, timed("nh4", START, MINUTE_S, [5] * 240), HOUR_S)
    ammonium.write([Reading("nh4", START + HOUR_S + 20 * n + 1, 99, flags=HISTORICAL) for n in range(3)])
    ammonium.work(ammonium.now + 1)
    assert ammonium.messages() == []


def test_silence_clears_nothing_and_is_an_incident_itself(ammonium):
    live(ammonium, timed("nh4", START, MINUTE_S, [12] * 30), HOUR_S, START + 5 * HOUR_S)
    assert [(each.rule, each.is_active) for each in ammonium.incidents()] == [("limit", True), ("sensor_silent", True)]


def test_a_sensor_that_never_reported_is_silent_too(ammonium):
    ammonium.work(START + HOUR_S)
    assert ammonium.messages() == ["nh4 is silent or faulty"]


def test_staleness_follows_each_sensors_own_interval(database):
    site = Site(
        database, plant_of('flow = { unit = "m3/h", every = "10 s" }\ncod = { unit = "mg/L", every = "1 h" }'), START
    )
    live(site, timed("flow", START, 1, [1]) + timed("cod", START, 1, [1]), 5 * MINUTE_S, START + 20 * MINUTE_S)
    assert [each.subject for each in site.incidents()] == ["flow"]


def fifty_sensors(database):
    signals = "\n".join(f's{n} = {{ unit = "mg/L", every = "1 min", gateway = "east" }}' for n in range(50))
    return Site(database, plant_of(signals), START)


def test_a_gateways_outage_is_one_incident(database):
    readings = [
        each for n in range(50) for each in timed(f"s{n}", START + n, MINUTE_S, [1] * 20 + [None] * 60 + [1] * 30)
    ]
    live(site := fifty_sensors(database), readings, 7 * MINUTE_S)
    assert site.messages() == ["Gateway east is silent", "Back to normal: Gateway east is silent"]


def test_a_tag_with_only_bad_readings_alerts_while_its_gateway_lives(database):
    readings = [each for n in range(50) for each in timed(f"s{n}", START, MINUTE_S, [1] * 30)]
    live(site := fifty_sensors(database), [r._replace(quality=Quality.BAD * (r.signal == "s7")) for r in readings], 600)
    assert [(each.subject, "only bad ones" in each.detail) for each in site.incidents()] == [("s7", True)]


def test_a_flood_of_incidents_is_one_message(database):
    readings = [each for n in range(10) for each in timed(f"s{n}", START, MINUTE_S, [1] * 30)]
    live(site := fifty_sensors(database), readings, HOUR_S)
    assert site.messages() == ["40 incidents have changed"]


def test_after_a_start_silence_is_not_told_while_the_backlog_drains(ammonium):
    live(ammonium, timed("nh4", START, MINUTE_S, [5] * 10), HOUR_S)
    ammonium.now = START + 3 * HOUR_S
    (worker := ammonium.worker()).compute()
    ammonium.write(timed("nh4", START, MINUTE_S, [5] * 184))
    ammonium.now += 180
    worker.compute()
    assert (ammonium.incidents(), ammonium.messages()) == ([], [])


def test_reminders_end_with_acknowledgement_which_clears_nothing(ammonium):
    readings = timed("nh4", START, MINUTE_S, [12] * 60 * 40)
    live(ammonium, readings, HOUR_S, START + 14 * HOUR_S)
    act(ammonium, handling.acknowledge, "Ana", "on my way")
    live(ammonium, readings, 6 * HOUR_S)
    assert ammonium.messages() == ["nh4 above 10 mg/L", "Still unacknowledged: nh4 above 10 mg/L"]
    (incident,) = ammonium.incidents()
    assert (incident.is_active, incident.state(ammonium.now)) == (True, "acknowledged")
    with ammonium.database.transaction() as connection:
        assert incidents.changes(connection, [incident.id])[-1][1:] == (
            START + 14 * HOUR_S,
            "acknowledged",
            "Ana",
            "on my way",
        )
    with pytest.raises(Refusal, match="already acknowledged, by Ana"):
        act(ammonium, handling.acknowledge, "Bo", "")


def test_a_shelved_incident_is_quiet_until_its_time(ammonium):
    readings = timed("nh4", START, MINUTE_S, [12] * 60 * 32)
    live(ammonium, readings, HOUR_S, START + HOUR_S)
    act(ammonium, handling.shelve, START + 30 * HOUR_S, "Ana", "probe in repair")
    live(ammonium, readings, 7 * HOUR_S, START + 29 * HOUR_S)
    assert (ammonium.incidents()[0].state(ammonium.now), len(ammonium.messages())) == ("shelved", 1)
    live(ammonium, readings, 7 * HOUR_S)
    assert (ammonium.incidents()[0].state(ammonium.now), len(ammonium.messages())) == ("unacknowledged", 2)


def test_a_new_limit_counts_its_delay_from_the_days_date_only_sample(database):
    signals, afternoon = 'nh4 = { unit = "mg/L", every = "1 min" }', START + 14 * HOUR_S
    site = Site(database, plant_of(signals, NO_REPORTS), START)
    site.write(dated(site.plant, "nh4", "2025-03-01", [12]))
    site.work(afternoon - 5 * MINUTE_S)
    site.use(plant_of(signals, LIMIT + NO_REPORTS))
    live(site, timed("nh4", afternoon, MINUTE_S, [12] * 3), 10 * MINUTE_S)
    assert [each.raised_at for each in site.incidents("limit")] == [afternoon]
