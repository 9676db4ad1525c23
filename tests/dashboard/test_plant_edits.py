import json
from dataclasses import replace
from zoneinfo import ZoneInfo

import pytest

from collector.decoding import Decoder
from collector.drafting import columns, editing
from collector.drafting.columns import survey
from collector.drafting.plant_ids import plant_id_for
from collector.files.in_memory import series_from
from collector.files.reader import Tally
from dashboard.views import setup_columns
from footprint.errors import Refusal
from footprint.plant.load import parse_plant
from tests.support.payloads import NOON, decode, taken

HEAD = '# Our works\n[plant]\nid = "works"  # in topics\ntimezone = "UTC"\n\n'
INLINE = HEAD + '[signals]\nflow = { unit = "m3/d" }  # the flume\n\n# The water line\n[water]\nflow = "flow"\n'
TABLES = HEAD + '[signals.flow]\nunit = "m3/d"  # the flume\n\n# The water line\n[water]\nflow = "flow"\n'
KEPWARE = {"topic": "gate", "format": "kepware"}
both_styles = pytest.mark.parametrize("text", [INLINE, TABLES])


def comments(text):
    return [line.partition("#")[2] for line in text.splitlines() if "#" in line]


def fed_by(text, *tags):
    payload = json.dumps({"values": [{"id": tag, "v": 5} for tag in tags]}).encode()
    return [signal for signal, _, _ in taken(decode(Decoder(parse_plant(text)), payload, "gate"))]


@both_styles
def test_signals_sources_and_keys_are_added_with_every_comment_kept(text):
    edited = editing.add_signal(text, "сеть", {"unit": "kWh", "kind": "meter", "label": 'a "b"\n[c]', "every": None})
    edited = editing.add_source(edited, "electricity", {"name": "Grid", "energy": "сеть", "factor": "0.4 t/MWh"})
    edited = editing.add_source(edited, "electricity", {"name": "Pumps", "energy": "5 kW", "factor": "0.4 t/MWh"})
    edited = editing.set_keys(edited, "water", {"cod_influent": "500 mg/L"})
    edited = editing.set_signal_keys(edited, "flow", {"scale": 24.0, "offset": None})
    plant = parse_plant(edited)
    assert comments(edited) == comments(text)
    assert (plant.label("сеть"), plant.signals["flow"].scale) == ('a "b"\n[c]', 24)
    assert [each.name for each in plant.processes[0][1].electricity] == ["Grid", "Pumps"]
    with pytest.raises(Refusal, match="a signal called flow already"):
        editing.add_signal(text, "flow", {"unit": "m3/h"})


@both_styles
@pytest.mark.parametrize("entry", ["", '[[mqtt]]\ntopic = "+"\nformat = "kepware"\n'])
def test_a_second_tag_leaves_the_first_one_feeding_its_signal(text, entry):
    edited = editing.assign_tag(text + entry, "flow", "PLC.FT1", "gate", KEPWARE)
    edited = editing.add_signal(edited, "air", {"unit": "m3/h"})
    edited = editing.assign_tag(edited, "air", "PLC.FT2", "gate", KEPWARE)
    assert fed_by(edited, "PLC.FT1", "PLC.FT2", "PLC.FT3") == ["flow", "air"]
    assert len(parse_plant(edited).site.mqtt) == 1


@pytest.mark.parametrize("entry", ["", '[[mqtt]]\ntopic = "+"\nformat = "kepware"\n'])
def test_a_signal_that_has_a_tag_does_not_lose_it_to_another_gateway(entry):
    text = editing.set_signal_keys(INLINE, "flow", {"tag": "Old"}) + entry
    edited = editing.assign_tag(text, "flow", "New", "gate", KEPWARE)
    assert fed_by(edited, "New") == ["flow"]
    assert parse_plant(edited).signals["flow"].tag == "Old"


@both_styles
def test_a_new_file_feeds_a_known_signal_in_its_own_unit_and_adds_the_rest(text, tmp_path):
    (path := tmp_path / "lab [1].csv").write_text("Date,Inflow (m3/h),COD in (mg/L)\n2025-01-01,100,600\n")
    plant = parse_plant(
        editing.add_columns(text + "\n[[file]]\nday_first = true\n", survey([(path.name, path)], ZoneInfo("UTC")))
    )
    read = series_from(plant, [path], NOON, Tally())
    assert {name: series.value.tolist() for name, series in read.items()} == {"flow": [2400], "cod_in": [600]}
    assert plant.used_signals == ["flow", "cod_in"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Kläranlage Süd", "klaranlage_sud"),
        ("Очистные 2", "ochistnye_2"),
        ("КОС №1 «Южный—Подъём»", "kos_1_yuzhnyy_podem"),
        ("Київ", "kiyiv"),
        ("Łódź", "lodz"),
        ("Щ" * 80, "shch" * 10),
        ("污水厂 2", "plant"),
        ("North", "north_2"),
    ],
)
def test_any_name_gives_a_free_id(name, expected):
    assert plant_id_for(name, ["north"]) == expected


@pytest.mark.parametrize(
    ("headings", "is_allowed"), [("Strom HT (kWh),Strom NT (kWh)", True), ("a (kWh),b (kWh)", False)]
)
def test_only_tariffs_shares_may_both_be_taken_for_electricity(tmp_path, headings, is_allowed):
    path = tmp_path / "power.csv"
    path.write_text(
        f"date,{headings}\n" + "".join(f"2025-03-{n:02},{300 + n % 7},{500 + n % 5}\n" for n in range(1, 29))
    )
    first, second = (replace(each, meaning="grid") for each in columns.survey([(path.name, path)], ZoneInfo("UTC")))
    assert (setup_columns._lack(second, [first]) is None) == is_allowed
