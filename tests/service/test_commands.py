import csv
import re
import subprocess
import sys

import pytest

from tests.support.needs import GATEWAYS, RIVERSIDE, ROOT
from tests.support.plants import WATER, plant_text

PLANT, READINGS = RIVERSIDE / "plant.toml", RIVERSIDE / "readings.csv"
MARCH = "--from", "2025-03-01", "--to", "2025-03-31"
SIGNALS = 'flow = { unit = "m3/d" }\ncod_in = { unit = "mg/L" }\ncod_out = { unit = "mg/L" }\n'
SIGNALS += 'load = { unit = "t", kind = "amount" }'
LAB = "date,flow,cod_in,cod_out,load\n2025-03-01,1000,500,150,12\n2025-03-02,1000,500,150,\n"


@pytest.fixture
def lab(tmp_path):
    (tmp_path / "plant.toml").write_text(plant_text(SIGNALS, WATER))
    (path := tmp_path / "lab.csv").write_text(LAB)
    return path


def test_the_list_of_commands_loads_no_slow_library():
    script = "import sys, service.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).split()
    assert "typer" in loaded
    assert {"numpy", "pydantic", "sqlalchemy"}.isdisjoint(loaded)


def test_a_new_plant_file_is_valid_and_is_told_what_more_it_could_cover(command, tmp_path):
    command("init", "ours.toml", "--timezone", "Asia/Kathmandu")
    covered, needed = command("check", "ours.toml").out.split("Not covered")
    assert "aerobic_ch4" in covered
    assert "Treatment N2O: [water] nitrogen_influent, [water] nitrogen_effluent" in needed
    assert "exists already" in command("init", "ours.toml", status=2).err
    (path := tmp_path / "ours.toml").write_text(re.sub(r"(?m)^# (\w+ = |\[)", r"\1", path.read_text()))
    assert "digester_ch4" in command("check", "ours.toml").out


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["check", "absent.toml"], "absent.toml: No such file"),
        (["calc", PLANT, "absent.csv"], "absent.csv: cannot be read"),
        (["calc", READINGS, PLANT], "not valid TOML"),
        (["calc", PLANT, READINGS, "--method", "ipcc"], "did you mean 'ipcc-2019'"),
        (["calc", PLANT, READINGS, "--from", "1.3.2025"], "--from: '1.3.2025' is not a date"),
        (["calc", PLANT, READINGS, "--from", "2025-04-01", "--to", "2025-03-01"], "is after the last"),
        (["explain", PLANT, "aerobic", READINGS], "did you mean 'aerobic_ch4'"),
        (["report", PLANT, "--month", "2025-13"], "neither a month"),
        (["decode", GATEWAYS / "plant.toml", "elsewhere", "1"], "matches none of this plant's topics"),
    ],
)
def test_a_mistake_gives_one_message_and_no_result(command, arguments, said):
    done = command(*arguments, status=2)
    assert (done.out, done.err.count("outfall: ")) == ("", 1)
    assert said in done.err


@pytest.mark.parametrize("method", ["vodokanal-2013", "vodokanal-2013-printed", "ipcc-2019"])
def test_every_explanation_can_be_redone_on_a_calculator(command, method):
    days = "--from", "2025-07-05", "--to", "2025-07-20", "--method", method
    total = command("calc", PLANT, READINGS, *days, "--format", "json").json()["total"]
    for source, figure in total["sources"].items():
        text = command("explain", PLANT, source, READINGS, *days).out
        sums = re.findall(r"(?m)^ += (.*) = ([-\d.e+]+)", text)
        assert sums
        for arithmetic, value in sums:
            python = re.sub(r"\[1 if (.*?), else 0]", r"(\1)", arithmetic).replace("×", "*").replace("−", "-")
            assert eval(python, {"exp": lambda x: 2.718281828459045**x}) == pytest.approx(float(value), rel=2e-6)
        assert float(re.search(r"Total: .*?([\d.e-]+) t CO2e", text)[1]) == pytest.approx(figure["t_co2e"])
        assert re.search("Begak|IPCC", text)


def test_editions_and_a_changed_plant_side_by_side(command, tmp_path):
    editions = command("compare", PLANT, READINGS, *MARCH, "--format", "json").json()["cases"]
    assert [case["name"] for case in editions] == ["vodokanal-2013", "vodokanal-2013-printed", "ipcc-2019"]
    (tmp_path / "burnt.toml").write_text(PLANT.read_text().replace('route = "landfill"', 'route = "incineration"'))
    own, burnt = command("compare", PLANT, READINGS, "--with", "burnt.toml", *MARCH, "--format", "json").json()["cases"]
    assert burnt["change"]["total_t_co2e"] == pytest.approx(-own["result"]["sources"]["sludge_disposal_ch4"]["t_co2e"])
    assert "1,505.3" in command("compare", PLANT, READINGS, *MARCH).out


def test_csv_leaves_what_is_missing_empty(command, lab):
    done = command("calc", "plant.toml", lab, "--to", "2025-04-30", "--format", "csv")
    march, april = csv.DictReader(done.out.splitlines())
    assert (float(march["total_t_co2e"]), april["total_t_co2e"], april["complete"]) == (
        pytest.approx(27.125),
        "",
        "false",
    )


def test_an_import_is_all_or_nothing_and_can_be_tried_and_repeated(stored_command, lab):
    def exported():
        return stored_command("export", "plant.toml").out.splitlines()[1:]

    assert (
        "Dry run, nothing stored. 2 rows: 7 readings to store"
        in stored_command("import", "plant.toml", lab, "--dry-run").out
    )
    lab.write_text(LAB + "2025-03-03,1000,5oo,150,")
    assert "row 4: cod_in: '5oo' is not a number" in stored_command("import", "plant.toml", lab, status=2).err
    assert exported() == []
    assert "9 readings stored" in stored_command("import", "plant.toml", lab, "--skip-refused").out
    lab.write_text(LAB.replace("150,12", "160,12"))
    assert "0 readings stored, 6 already there, 1 in conflict" in stored_command("import", "plant.toml", lab).out
    assert "150 stands, 160 is kept aside" in stored_command("corrections", "list", "works").out
    assert exported()[:2] == ["2025-03-01,flow,1000.0,good", "2025-03-01,cod_in,500.0,good"]


def test_an_export_imports_again_as_it_was(stored_command, tmp_path):
    stored_command("import", PLANT, READINGS)
    (tmp_path / "out.csv").write_text(stored_command("export", "riverside").out)
    assert "0 readings stored, 5,214 already there, 0 in conflict" in stored_command("import", PLANT, "out.csv").out


def test_incidents_are_tried_listed_acknowledged_and_shelved(outfall, stored_command, lab):
    def listed(*options):
        return stored_command("alerts", "works", *options, "--format", "json").json()

    stored_command("import", "plant.toml", lab)
    assert ([each["rule"] for each in listed("--try")], listed()) == (["overload"], [])
    outfall.run("work", "works", "--once")
    first = listed()[0]
    assert (first["state"], first["raised_at"], first["cleared_at"]) == (
        "unacknowledged",
        "2025-03-01T03:00:00+00:00",
        None,
    )
    listed("--ack", first["id"], "--who", "=Ana()")
    assert "'=Ana()" in stored_command("alerts", "works", "--format", "csv").out
    shelved = listed("--shelve", first["id"], "--for", "2 d", "--comment", "blower on order")[0]
    assert (shelved["state"], shelved["log"][-1]["comment"]) == ("shelved", "blower on order")


def test_corrections_and_a_report_from_the_command_line(stored_command, lab, tmp_path):
    stored_command("import", "plant.toml", lab)
    stored_command("corrections", "value", "works", "cod_out", "2025-03-01", "50", "--why", "misread")
    stored_command("corrections", "exclude", "works", "flow", "2025-03-02", "2025-03-03", "--why", "meter out")
    stored_command("corrections", "withdraw", "works", "2")
    stored_command("report", "works", "--month", "2025-03", "--out", "out")
    assert sorted(path.suffix for path in (tmp_path / "out").iterdir()) == [".json", ".pdf", ".xlsx"]
    total = stored_command("footprint", "works", "--format", "json").json()["total"]
    assert (total["oxidation_ratio"], total["total_t_co2e"]) == (pytest.approx(0.8), 0)
