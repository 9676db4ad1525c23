import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from functools import cache

import httpx
import pytest

from service.broker import free_address
from service.settings import DEFAULT_API_ADDRESS
from tests.support.browser import chromium, shows, wait_for_dashboard
from tests.support.needs import ROOT, program
from tests.support.processes import eventually, fetch
from tests.support.riverside import MARCH_T_CO2E

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


def install(folder, origin):
    """The dependencies are this environment's, so that the test needs no network."""
    source, target = folder / "source", folder / "installed"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "docs", "dist"))
    if origin == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", folder, source], check=True)
        (wanted,) = folder.glob("*.whl")
    else:
        git = [program("git"), "-c", "user.name=Test", "-c", "user.email=test@works.test", "-c", "commit.gpgsign=false"]
        for step in ("init --quiet", "add .", "commit --quiet --message all"):
            subprocess.run([*git, *step.split()], cwd=source, check=True)
        wanted = f"git+{source.as_uri()}"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", target, wanted], check=True)
    shutil.rmtree(source)
    return target


@pytest.fixture(scope="module")
def installed_from(tmp_path_factory):
    return cache(lambda origin: install(tmp_path_factory.mktemp(origin), origin))


def installed_files(target):
    """Each one's digest, without bytecode and without pip's own notes of where it came from."""
    paths = [path for path in target.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    return {
        str(path.relative_to(target)): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in paths
        if path.name not in ("RECORD", "direct_url.json")
    }


def test_git_installs_the_same_files_as_a_wheel(installed_from):
    from_git = installed_files(installed_from("git"))
    assert {"bin/outfall", "languages/catalogues/ru.po"} <= set(from_git)
    assert from_git == installed_files(installed_from("wheel"))


def test_installed_outside_the_checkout_the_demo_runs(embedded, installed_from, monkeypatch):
    target = installed_from("wheel")
    monkeypatch.setenv("PYTHONPATH", str(target))
    packages = "alerts, collector, dashboard, footprint, outfall, questions, reports, service, simulators, storage"
    where = [sys.executable, "-P", "-c", f"import {packages}; print(*(each.__file__ for each in ({packages})))"]
    assert subprocess.check_output(where, text=True).count(str(target)) == len(packages.split())
    embedded.command = [target / "bin/outfall"]
    demo = embedded.wait_for(embedded.start("demo"), "issued the report")
    with chromium() as browser:
        (page := browser.new_page()).goto(wait_for_dashboard(embedded))
        shows(page, "Aerobic stage overloaded")
    embedded.stop(demo)
    assert "Traceback" not in demo.said()


def examples(language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", (ROOT / "docs/interfaces.md").read_text())


ASK_IN_PYTHON = """
import json, outfall
days = {"first": "2025-03-01", "last": "2025-03-31"}
files = outfall.calculate("examples/riverside/plant.toml", "examples/riverside/readings.csv", **days)
answers = [files, outfall.connect().footprint("riverside", **days), outfall.connect().fleet(**days)]
print(json.dumps([outfall.__file__, *(each.to_dict() for each in answers)]))
"""


def test_from_a_wheel_the_manuals_examples_run_and_every_interface_gives_the_same_figures(
    outfall, installed_from, monkeypatch
):
    program("curl")
    target, address = installed_from("wheel"), free_address()
    monkeypatch.setenv("PYTHONPATH", str(target))
    monkeypatch.setenv("PATH", f"{target / 'bin'}{os.pathsep}{os.environ['PATH']}")
    outfall.command = [target / "bin/outfall"]
    outfall.settings["api_address"] = address
    shutil.copytree(ROOT / "examples", outfall.folder / "examples")

    def output_of(*command):
        done = subprocess.run(command, env=outfall.environment(), cwd=outfall.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    (storing, over_http), (in_python,) = examples("sh"), examples("python")
    output_of("bash", "-ec", storing)
    said = output_of(sys.executable, "-P", "-c", in_python)
    assert said.startswith(str(MARCH_T_CO2E)[:5])
    assert said.endswith("did you mean 'riverside'?\n")

    where, from_files, stored, fleet = json.loads(output_of(sys.executable, "-P", "-c", ASK_IN_PYTHON))
    assert where.startswith(str(target))
    in_march = ["--from", "2025-03-01", "--to", "2025-03-31"]
    assert stored == outfall.json("footprint", "riverside", *in_march)
    assert fleet == outfall.json("fleet", *in_march)
    assert stored["total"]["total_t_co2e"] == pytest.approx(MARCH_T_CO2E, abs=0.05)
    assert from_files["total"]["total_t_co2e"] == pytest.approx(stored["total"]["total_t_co2e"], rel=1e-12)

    headers = {"Authorization": f"Bearer {outfall.run('tokens', 'add', 'test').stdout.strip()}"}
    api = outfall.start("api")
    eventually(lambda: fetch(address, "/health")[0] == 200 or api.poll() is not None)
    with httpx.Client(base_url=f"http://{address}/v1", headers=headers, timeout=60, trust_env=False) as client:
        days = {"from": "2025-03-01", "to": "2025-03-31"}
        assert client.get("/plants/riverside/footprint", params=days).json() == stored
        assert client.get("/fleet", params=days).json() == fleet
    outfall.stop(api)

    script = "trap 'kill $(jobs -p); wait' EXIT\n" + over_http.replace(str(DEFAULT_API_ADDRESS), str(address))
    assert str(DEFAULT_API_ADDRESS) in over_http
    said = output_of("bash", "-ec", script)
    assert '"total_t_co2e"' in said
    assert re.search(r'"stored": ?2', said)
