"""The language in which a report was issued, and what a copy in another language is made from."""

from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.get_bind().exec_driver_sql(
        "alter table reports add column language text not null default 'en', add column wording bytea"
    )
