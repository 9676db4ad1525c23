"""Kills, jams, and half an hour of running."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext, suppress

import numpy as np
import psutil

from benchmarks.common import Row
from tests.support.brokers import Mosquitto
from tests.support.browser import chromium, shows, wait_for_dashboard
from tests.support.databases import scratch_folder
from tests.support.faults import run_with_faults
from tests.support.processes import Outfall
from tests.support.soak import soak as soak_with_jams

NUMBERED, KILLS_OF_EACH = 100_000, 4
SOAK_MINUTES = 30
_FLAT_WITHIN = 0.05


def faults() -> Iterator[Row]:
    for name in ("the embedded broker", "Mosquitto"):
        with (
            scratch_folder() as folder,
            Mosquitto(folder / "broker") if name == "Mosquitto" else nullcontext() as mosquitto,
            Outfall(folder) as outfall,
        ):
            stored, kills = run_with_faults(outfall, mosquitto, NUMBERED, KILLS_OF_EACH, seed=2)
        once = sum(stored[number] == 1 for number in range(NUMBERED))
        measured = f"{once:,} of {NUMBERED:,} stored exactly once"
        yield Row(
            work=f"{kills.total()} kills and stops, with {name}", measured=measured, goal="all", is_met=once == NUMBERED
        )


def jams() -> Iterator[Row]:
    with scratch_folder() as folder:
        soaked = soak_with_jams(folder, rounds=2, full_for_s=90)
    once = sum(soaked.stored[number] == 1 for number in range(soaked.sent))
    work = "Odd messages, a rejecting channel, a disk full twice for 90 s, and 8 kills"
    yield Row(
        work=work, measured=f"{once:,} of {soaked.sent:,} stored exactly once", goal="all", is_met=once == soaked.sent
    )
    measured = f"stuck for {soaked.longest_stuck_s:.0f} s at most, untold for {soaked.longest_untold_s:.0f} s"
    yield Row(
        work="`status` during that", measured=measured, goal="told within 60 s", is_met=soaked.longest_untold_s <= 60
    )


def soak() -> Iterator[Row]:
    """The demo with its first page open. The first five minutes are for warming up."""
    held_mb = defaultdict(list)
    with scratch_folder() as folder, Outfall(folder, job_seconds=10) as outfall, chromium() as browser:
        demo = outfall.wait_for(outfall.start("demo"), "Dashboard:")
        (page := browser.new_page()).goto(wait_for_dashboard(outfall))
        shows(page, "Latest readings")
        supervisor = psutil.Process(demo.pid)
        servers = outfall.servers()
        own = {each.cmdline()[4]: each for each in [supervisor, *supervisor.children()] if "service" in each.cmdline()}
        devtools = page.context.new_cdp_session(page)
        for _ in range(SOAK_MINUTES * 6):
            page.wait_for_timeout(10_000)
            for name, process in (own | {"broker": servers["broker"]}).items():
                held_mb[name].append(process.memory_info().rss / 2**20)
            with suppress(psutil.NoSuchProcess):  # without the shared buffers, whose size is fixed
                private = [each.memory_info() for each in servers["database"].children()]
                held_mb["database"].append(sum(each.rss - each.shared for each in private) / 2**20)
            devtools.send("HeapProfiler.collectGarbage")
            held_mb["the page's scripts"].append(devtools.send("Runtime.getHeapUsage")["usedSize"] / 2**20)
    for name, samples in held_mb.items():
        early, middle, late = (float(np.median(part)) for part in np.array_split(samples, 6)[1::2])
        measured = f"{early:.0f}, {middle:.0f} and {late:.0f} MB by 10, 20 and 30 minutes"
        yield Row(work=f"Soak: {name}", measured=measured, goal="flat", is_met=late <= early * (1 + _FLAT_WITHIN))
