"""Sign-ins that outlast a page, and viewers who are limited to some plants."""

from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.get_bind().exec_driver_sql(
        """
        alter table accounts add column plants text[];
        create table sign_ins (
            token_hash text primary key,
            name text not null references accounts on delete cascade,
            until timestamptz not null
        );
        """
    )
