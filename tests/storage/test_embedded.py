"""The embedded database starts in any folder, and after a kill at any moment of its making."""

import os
import shutil
import signal
import subprocess
import sys

import psycopg
import pytest

from storage.embedded import EmbeddedDatabase
from tests.support.processes import eventually

MAKE = "import sys, pathlib, storage.embedded as e; e.EmbeddedDatabase(pathlib.Path(sys.argv[1])).__enter__()"


def ask(data_dir, statement="select 1"):
    with EmbeddedDatabase(data_dir) as embedded, psycopg.connect(embedded.url) as connection:
        return connection.execute(statement).fetchall()


@pytest.mark.parametrize("name", ["Klär werk", 'it\'s $HOME, "really" `x`'])
def test_the_data_folder_may_have_any_name(folder, name):
    assert ask(folder / name) == [(1,)]
    assert EmbeddedDatabase(folder / name).process() is None


def test_a_kill_while_it_is_first_made_leaves_nothing_in_the_way(folder):
    making = subprocess.Popen([sys.executable, "-c", MAKE, folder], start_new_session=True)
    eventually(lambda: list(folder.glob("database*/global/pg_control")))
    os.killpg(making.pid, signal.SIGKILL)
    making.wait()
    assert ask(folder) == [(1,)]
    assert not list(folder.glob("database.making-*"))


def test_a_folder_without_the_mark_is_made_anew_only_if_it_holds_no_table(folder):
    ask(folder)
    (folder / "database/made-whole").unlink()
    shutil.rmtree(folder / "database/base/5")  # the last thing that initdb makes
    assert ask(folder) == [(1,)]
    assert len(list(folder.glob("database.unfinished-*"))) == 1

    with EmbeddedDatabase(folder) as embedded, psycopg.connect(embedded.url) as connection:
        connection.execute("create table kept as select 7")
    (folder / "database/made-whole").unlink()
    assert ask(folder, "table kept") == [(7,)]
