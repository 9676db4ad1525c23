import io
import subprocess
import sys

import pandas as pd
import pytest

import outfall as package  # `outfall` is a fixture
from service.broker import free_address
from storage import incidents
from tests.support.needs import RIVERSIDE, ROOT
from tests.support.plants import at
from tests.support.riverside import stored_riverside

MARCH = {"first": "2025-03-01", "last": "2025-03-31"}
IN_MARCH = ["--from", "2025-03-01", "--to", "2025-03-31"]


def test_a_stored_plant_answers_as_the_commands_do(database, stored_command, capsys):
    stored_riverside(database)
    with package.connect() as connection:
        assert connection.incidents("riverside")["raised_at"].dt.year.tolist() == []
        with database.transaction() as writing:
            words = {"subject": "", "severity": "warning", "title": "Overloaded", "detail": "", "advice": ""}
            raised = at("2025-03-05")
            incidents.save(
                writing, incidents.Incident("riverside", "overload", **words, raised_at=raised, evidence_at=raised)
            )
        assert connection.plants() == {"riverside": "Riverside"}
        result, fleet = connection.footprint("riverside", **MARCH), connection.fleet(**MARCH)
        readings, found = connection.readings("riverside", **MARCH), connection.incidents("riverside", **MARCH)
        assert connection.incidents("riverside", last="2025-02-28").empty
        assert connection.footprint(RIVERSIDE / "plant.toml", **MARCH).total_t_co2e == result.total_t_co2e
        assert list(connection.readings("riverside", "flow", last="2024-01-01")) == list(readings)
        for mistake, words in [
            (lambda: connection.footprint("riversid"), "did you mean 'riverside'"),
            (lambda: connection.footprint(None), "a plant's id"),
            (lambda: connection.readings("riverside", "flo"), "did you mean 'flow'"),
            (lambda: connection.incidents("riverside", first="March"), "^first: 'March'"),
            (lambda: connection.fleet(["riverside", "hilltop"]), "unknown plant 'hilltop'"),
            (lambda: connection.fleet([]), "empty"),
        ]:
            with pytest.raises(package.Refusal, match=words):
                mistake()
    assert capsys.readouterr() == ("", "")
    with pytest.raises(package.Refusal, match="closed"):
        connection.plants()

    assert result.to_dict() == stored_command("footprint", "riverside", *IN_MARCH, "--format", "json").json()
    assert "0.423" in result.explain("electricity")
    assert fleet.to_dict() == stored_command("fleet", *IN_MARCH, "--format", "json").json()
    assert fleet.to_frame()["t_co2e"].sum() == pytest.approx(result.total_t_co2e)
    exported = pd.read_csv(io.StringIO(stored_command("export", "riverside", *IN_MARCH).out))
    assert readings.assign(time=readings["time"].dt.strftime("%Y-%m-%d"))[list(exported)].values.tolist() == (
        exported.values.tolist()
    )
    assert set(readings.query("signal == 'flow'")["unit"]) == {"m3/d"}
    assert (found["rule"].item(), found["raised_at"].item().timestamp()) == ("overload", raised)
    assert found["cleared_at"].isna().all()


def test_a_database_that_cannot_be_reached_is_a_refusal_without_the_password(tmp_path):
    for url in (f"postgresql://works:s3cret@{free_address()}/works", "mysql://works:s3cret@127.0.0.1/works", ""):
        with pytest.raises(package.Refusal, match="the database") as refused:
            package.connect(url)
        assert "s3cret" not in str(refused.value)
    with pytest.raises(package.Refusal, match="no embedded database"):
        package.connect(data_dir=tmp_path / "mistyped")
    assert list(tmp_path.iterdir()) == []


PROGRAM = """
import os, pathlib, signal, sys, warnings
import outfall

pid_file = pathlib.Path(os.environ["OUTFALL_DATA_DIR"], "database/postmaster.pid")
handlers = [signal.getsignal(each) for each in signal.valid_signals()]
assert outfall.connect().plants() == {}
server = pid_file.read_text().split()[0]
with outfall.connect() as one:
    outfall.connect(data_dir=pid_file.parents[1]).close()
    warnings.simplefilter("ignore", DeprecationWarning)  # of forking beside NumPy's threads
    if os.fork() == 0:
        sys.exit()
    os.wait()
    assert one.plants() == {}
    assert pid_file.read_text().split()[0] == server
assert not pid_file.exists()
never_closed = outfall.connect()
assert pid_file.exists()
assert handlers == [signal.getsignal(each) for each in signal.valid_signals()]
"""


def test_the_embedded_database_is_shared_and_stops_with_its_last_user(embedded):
    done = subprocess.run(
        [sys.executable, "-c", PROGRAM], env=embedded.environment(), cwd=ROOT, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "")
    assert embedded.servers() == {}
