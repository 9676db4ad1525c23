import shutil
import subprocess
import sys

import pytest

from tests.support.browser import chromium, shows, wait_for_dashboard
from tests.support.needs import ROOT, program

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_installed_outside_the_checkout_the_demo_runs(embedded, origin, monkeypatch):
    """The dependencies are this environment's, so that the test needs no network."""
    source, target = embedded.folder / "source", embedded.folder / "installed"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "docs", "dist"))
    if origin == "wheel":
        subprocess.run([*PIP, "wheel", *OFFLINE, "--wheel-dir", embedded.folder, source], check=True)
        (wanted,) = embedded.folder.glob("*.whl")
    else:
        git = [program("git"), "-c", "user.name=Test", "-c", "user.email=test@works.test", "-c", "commit.gpgsign=false"]
        for step in ("init --quiet", "add .", "commit --quiet --message all"):
            subprocess.run([*git, *step.split()], cwd=source, check=True)
        wanted = f"git+{source.as_uri()}"
    subprocess.run([*PIP, "install", *OFFLINE, "--target", target, wanted], check=True)
    shutil.rmtree(source)

    monkeypatch.setenv("PYTHONPATH", str(target))
    packages = "alerts, collector, dashboard, footprint, reports, service, simulators, storage"
    where = [sys.executable, "-P", "-c", f"import {packages}; print(*(each.__file__ for each in ({packages})))"]
    assert subprocess.check_output(where, text=True).count(str(target)) == 8
    embedded.command = [target / "bin/outfall"]
    demo = embedded.wait_for(embedded.start("demo"), "issued the report")
    with chromium() as browser:
        (page := browser.new_page()).goto(wait_for_dashboard(embedded))
        shows(page, "Aerobic stage overloaded")
    embedded.stop(demo)
    assert "Traceback" not in demo.said()
