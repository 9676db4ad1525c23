"""The commands for a laptop, with what only Unix has taken away, and a Western code page for text."""

import ast
import re
import subprocess
import sys

from tests.support.needs import RIVERSIDE, ROOT

WITHOUT_UNIX = """
import os, signal, sys
for module in ("fcntl", "pwd", "grp", "termios"):
    sys.modules[module] = None
for name in ("geteuid", "getuid", "fork", "chown", "killpg", "setsid"):
    delattr(os, name)
del signal.SIGHUP, signal.SIGKILL
from service.cli import main
for line in sys.stdin.read().splitlines():
    sys.argv = ["outfall", *line.split("|")]
    try:
        main()
    except SystemExit as ended:
        print("ended", sys.argv[1], ended.code)
"""


def test_a_laptops_commands_need_nothing_of_unix(embedded):
    files = f"{RIVERSIDE / 'plant.toml'}|{RIVERSIDE / 'readings.csv'}"
    lines = [
        "init|starter.toml",
        f"init|drafted.toml|--from|{RIVERSIDE / 'readings.csv'}",
        "check|drafted.toml",
        f"calc|{files}",
        f"explain|{RIVERSIDE / 'plant.toml'}|primary_settler_ch4|{RIVERSIDE / 'readings.csv'}",
        f"compare|{files}",
        "footprint|drafted.toml",
    ]
    environment = embedded.environment(data_dir="") | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(
        [sys.executable, "-P", "-X", "warn_default_encoding", "-c", WITHOUT_UNIX],
        input="\n".join(lines),
        env=environment,
        cwd=embedded.folder,
        capture_output=True,
        encoding="utf-8",
    )
    assert re.findall(r"ended \w+ (\d)", done.stdout) == ["0"] * 6 + ["2"], done.stderr
    assert "stored plants need Linux" in done.stderr
    assert not [line for line in done.stderr.splitlines() if "EncodingWarning" in line and "site-packages" not in line]


def test_no_date_is_written_with_a_pattern_that_only_unix_has():
    """A chart's patterns are Vega's, and are read by no system library."""
    packages = ["alerts", "collector", "footprint", "reports", "service"]
    found = [
        f"{path.name}, line {node.lineno}"
        for package in packages
        for path in (ROOT / package).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Constant) and re.search(r"%-[a-zA-Z]", str(node.value))
        if not path.name.endswith("charts.py")
    ]
    assert found == []
