"""A command's figures from the database."""

from sqlalchemy import Connection

from questions import from_database
from questions.from_database import doubts_in as doubts_in
from service.commands.options import COMMAND_LINE
from storage.plants import Stored


class FromDatabase(from_database.FromDatabase):
    """With its remarks on standard error."""

    def __init__(self, connection: Connection, stored: Stored) -> None:
        super().__init__(connection, stored, COMMAND_LINE)
