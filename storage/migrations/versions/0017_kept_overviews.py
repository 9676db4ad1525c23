"""What the Footprint page shows of a kept span. It has a column of its own so that Fleet need not read it."""

from alembic import op

revision = "0017"
down_revision = "0016"


def upgrade() -> None:
    op.get_bind().exec_driver_sql("alter table kept_spans add column overview bytea")
