import pytest

from collector.trickle import GATHER_S, Trickle


@pytest.mark.parametrize(
    ("senders_at", "is_on"),
    [
        (lambda n: range(30 * n, 30 * n + 30), True),
        (lambda n: [0], False),
        (lambda n: [n % 5], False),
        (lambda n: [-1, *range(30 * n, 30 * n + 30)], False),
    ],
    ids=["a fleet", "one plant", "a few plants", "one of a fleet has a queue"],
)
def test_commits_gather_messages_only_while_many_plants_each_send_few(senders_at, is_on):
    trickle = Trickle()
    for n in range(25):
        trickle.note(senders_at(n), now=100 + n * GATHER_S)
    assert trickle.is_on == is_on
