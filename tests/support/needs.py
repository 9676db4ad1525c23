"""What a test may need from outside the project. Without it the test skips, or in CI fails."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RIVERSIDE = ROOT / "examples/riverside"
GATEWAYS = ROOT / "examples/gateways"


def _absent(reason):
    (pytest.fail if os.environ.get("OUTFALL_TEST_REQUIRE_TOOLS") else pytest.skip)(reason)


def find_program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin:/usr/local/sbin")


def program(name):
    return find_program(name) or _absent(f"{name} is not installed")


def public_data(path):
    """Real plants' files are not ours to copy, so they lie beside the project."""
    found = ROOT.parent / "shared" / path
    return found if found.exists() else _absent(f"the public data {path} is not beside the project")
