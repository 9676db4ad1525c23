"""The tags that a collector hears and has no signal for."""

from alembic import op

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.get_bind().exec_driver_sql(
        """
        create table heard (
            plant_id text not null,
            key text not null,
            topic text not null,
            filter text not null,
            format text not null,
            tag text not null,
            value text not null,
            last_at timestamptz not null,
            every_s double precision,
            unit text,
            short_tags text[] not null,
            primary key (plant_id, key)
        );
        """
    )
