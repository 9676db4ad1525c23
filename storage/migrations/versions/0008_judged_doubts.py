"""Each month's doubts as the worker last found them, and what tells it to look again."""

from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.get_bind().exec_driver_sql(
        """
        alter table plants
            add column doubts text not null default '{}',
            add column doubts_due date[] not null default '{}',
            add column acts_bucketed text not null default '';
        """
    )
