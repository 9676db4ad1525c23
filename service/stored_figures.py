"""Names that were released here. They live in `questions.from_database`."""

from questions.from_database import FromDatabase as FromDatabase
from questions.from_database import doubts_in as doubts_in
