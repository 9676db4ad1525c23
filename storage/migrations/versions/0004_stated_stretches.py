"""The length of the stretch that a reading's row states."""

from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.execute("alter table readings add column length_s integer not null default 0")
