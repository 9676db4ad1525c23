import pytest

from tests.support.faults import run_with_faults


@pytest.mark.parametrize("broker", ["embedded", "mosquitto"])
def test_every_accepted_reading_is_stored_once_through_kills(embedded, broker, request):
    mosquitto = request.getfixturevalue("mosquitto") if broker == "mosquitto" else None
    stored, kills = run_with_faults(embedded, mosquitto, readings=9000, rounds=1, seed=1)
    assert kills == {"collector": 1, "database": 1, "broker": 1}
    assert [number for number in range(9000) if stored[number] != 1] == []
