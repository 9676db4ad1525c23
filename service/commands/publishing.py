"""Commands that publish over MQTT."""

import time
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from footprint.errors import Refusal
from service.commands.options import PlantFile, SkipRefused, say, seconds_of

if TYPE_CHECKING:
    from service.wiring import Wiring

_WAIT_FOR_COLLECTOR_S = 20


class Scenario(StrEnum):
    normal = "normal"
    overload = "overload"


def _wait_for_session(wiring: "Wiring", plant_id: str) -> None:
    """A broker drops what nobody has subscribed to. Of the embedded one, the database knows whether anyone has."""
    from storage import intake

    deadline = time.monotonic() + _WAIT_FOR_COLLECTOR_S
    while not wiring.settings.mqtt_url:
        with wiring.database.transaction() as connection:
            if "filters" in intake.recall(connection, plant_id):
                return
        if time.monotonic() > deadline:
            raise Refusal(f"no collector has subscribed for {plant_id}; start `outfall run` or `outfall collect` first")
        time.sleep(0.1)


def simulate(
    plant: PlantFile,
    scenario: Annotated[Scenario, Option(help="An overload begins two days ago.")] = Scenario.normal,
    seed: Annotated[int, Option(help="The same seed gives the same values.")] = 1,
    history: Annotated[str, Option(help='How much of the past to publish first, such as "3 d".')] = "0 d",
    every: Annotated[str, Option(help="The time between live values.")] = "5 s",
    live: Annotated[bool, Option(help="Whether to go on after the history.")] = True,
) -> None:
    """Publish simulated readings for a plant's signals."""
    from service.demo import overload_now
    from service.plant_files import read_plant
    from service.wiring import Wiring, stop_signal
    from simulators import publishing
    from simulators.model import Model
    from simulators.sensors import Sensors

    stop = stop_signal()
    described = read_plant(Path(plant))
    now = time.time()
    sensors = Sensors(described, Model(seed, (overload_now(now),) if scenario == Scenario.overload else ()))
    history_s = seconds_of(history, "--history")
    every_s = max(seconds_of(every, "--every"), 0.01)
    if left_out := [name for name in described.signals if name not in sensors.roles]:
        say(f"Not simulated, having no part in the model: {', '.join(left_out)}")
    with Wiring() as wiring:
        _wait_for_session(wiring, described.id)
        with publishing.Publisher(wiring.broker) as publisher:
            publishing.publish_history(publisher, sensors, now - history_s, now, stop)
            if live:
                publishing.publish_live(publisher, sensors, now, every_s, stop)


def replay(
    plant: PlantFile,
    file: Annotated[Path, Argument(metavar="FILE", help="A file of readings.")],
    speed: Annotated[
        float | None, Option(min=1e-6, help="Times real time. Default: as fast as they are taken.")
    ] = None,
    skip_refused: SkipRefused = False,
) -> None:
    """Publish a file's rows, each with its own time."""
    from itertools import chain

    from collector.files.reader import Tally, read_file
    from footprint.labels import counted
    from service.figures import say_tally
    from service.plant_files import read_plant
    from service.wiring import Wiring
    from simulators import publishing

    described = read_plant(Path(plant))
    tally = Tally()
    now = time.time()
    count = sum(map(len, read_file(described, file, now, tally)))
    say_tally(tally)
    if tally.refused_count and not skip_refused:
        raise tally.refusal("Nothing was published. Mend these, or add --skip-refused to publish the rest.")
    readings = chain.from_iterable(read_file(described, file, now, Tally()))
    with Wiring() as wiring:
        _wait_for_session(wiring, described.id)
        with publishing.Publisher(wiring.broker) as publisher:
            publishing.replay(publisher, described, sorted(readings, key=lambda r: r.at) if speed else readings, speed)
    print(f"The broker has accepted {counted(count, 'reading')} from {counted(tally.rows, 'row')}.")
