"""The longest stretch that a series' rows state, which tells a job how far back to read."""

from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.execute("alter table series_progress add column stated_s integer")
