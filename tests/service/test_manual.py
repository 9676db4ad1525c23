"""The manual's commands run, its examples are valid, and its reference is the code's."""

import io
import re
import shlex
import shutil

import pytest

from collector.payloads.message import MOST_ITEMS, MOST_PAYLOAD_BYTES
from footprint.plant.load import parse_plant
from service.api import limits
from tests.support import reference
from tests.support.browser import wait_for_dashboard
from tests.support.needs import RIVERSIDE, ROOT
from tests.support.processes import eventually
from tests.support.receivers import Mailbox

MANUAL = sorted((ROOT / "docs").glob("*.md"))
PAGES = [ROOT / "README.md", ROOT / "README.ru.md", *MANUAL]
CONTENTS = ROOT / "docs/README.md"
INTERFACES = ROOT / "docs/interfaces.md"  # its examples need a shell, and test_installing.py runs them
TAKE_OVER_A_PROCESS = ("api", "collect", "dashboard", "demo", "discover", "run", "simulate", "work")  # its signals
PASSWORD = "a long password"


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def commands(page):
    lines = [line for block in blocks(page, "sh") for line in block.splitlines()]
    return [line for line in lines if re.match(r"(export )?OUTFALL_|outfall ", line)]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page) and page != INTERFACES], ids=lambda page: page.name
)
def test_the_commands_on_a_page_run_in_order(embedded, page, command, monkeypatch):
    def in_this_process(words, settings):
        """Which saves a second of imports."""
        with monkeypatch.context() as patch:
            patch.chdir(embedded.folder)
            patch.setattr("sys.stdin", io.StringIO(PASSWORD))
            for name, value in embedded.environment(**settings).items():
                patch.setenv(name, value)
            said = command(*words)
        return said.out + said.err

    shutil.copytree(ROOT / "examples", embedded.folder / "examples")
    with Mailbox() as mailbox:
        for line in commands(page):
            words = shlex.split(line.replace("127.0.0.1:25", str(mailbox.address)).removeprefix("export "))
            settings = {}
            while words and words[0] != "outfall":
                name, _, value = words.pop(0).partition("=")
                settings[name.removeprefix("OUTFALL_").lower()] = value
            if not words:
                embedded.settings |= settings
            elif words[-1] == "&":
                embedded.wait_for(embedded.start(*words[1:-1]), "subscribed to")
                wait_for_dashboard(embedded)
                eventually(lambda: embedded.run("status", status=None).returncode == 0)
            elif words[1] in TAKE_OVER_A_PROCESS:
                done = embedded.run(*words[1:], **settings)
                assert done.stdout or done.stderr or words[1] == "simulate", line
            else:
                said = in_this_process(words[1:], settings)
                assert said, line
                assert "Traceback" not in said, said
    assert len(mailbox.received) == sum("--send-test" in line for line in commands(page))


def test_the_table_of_contents_links_every_page():
    table = "".join(line for line in CONTENTS.read_text().splitlines() if line.startswith("|"))
    assert [page.name for page in MANUAL if page != CONTENTS and f"({page.name})" not in table] == []


def test_the_plant_file_examples_are_valid():
    examples = [block for page in PAGES for block in blocks(page, "toml")]
    for example in examples:
        assert parse_plant((RIVERSIDE / "plant.toml").read_text() + example).id == "riverside"
    assert len(examples) >= 5


def test_the_stated_limits_of_the_api_are_the_codes():
    stated = [
        f"{limits.MOST_DAYS:,} days; {limits.MOST_DAYS_BY_DAY} by day",
        f"| {limits.MOST_FLEET_DAYS} days |",
        f"oldest first | {limits.MOST_READINGS_A_PAGE:,} a page",
        f"logs | {limits.MOST_ITEMS_A_PAGE:,} a page",
        f"{MOST_PAYLOAD_BYTES >> 20} MB; {MOST_ITEMS:,} readings",
    ]
    assert [words for words in stated if words not in INTERFACES.read_text()] == []


def test_the_reference_is_in_step_with_the_code():
    for page, text in reference.pages().items():
        assert page.read_text() == text, "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text()):
        target = page.parent / path
        assert target.exists()
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text())
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
