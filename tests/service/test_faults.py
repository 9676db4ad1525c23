import pytest

from tests.support.faults import run_with_faults
from tests.support.soak import soak


@pytest.mark.parametrize("broker", ["embedded", "mosquitto"])
def test_every_accepted_reading_is_stored_once_through_kills(embedded, broker, request):
    mosquitto = request.getfixturevalue("mosquitto") if broker == "mosquitto" else None
    stored, kills = run_with_faults(embedded, mosquitto, readings=9000, rounds=1, seed=1)
    assert kills == {"collector": 1, "database": 1, "broker": 1}
    assert [number for number in range(9000) if stored[number] != 1] == []


def test_nothing_is_lost_or_left_stuck_among_odd_messages_a_full_disk_a_rejecting_channel_and_kills(folder):
    soaked = soak(folder, rounds=1, full_for_s=5)
    assert [number for number in range(soaked.sent) if soaked.stored[number] != 1] == []
    assert "works: late above 10 mg/L" in soaked.delivered
    assert any("disk" in said.lower() or "no space" in said.lower() for said in soaked.said)
    assert soaked.longest_untold_s <= 60
