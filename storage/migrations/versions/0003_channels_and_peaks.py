"""How each channel is doing, messages that it rejected, and each incident's worst values."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.execute(
        """
        create table channels (
            plant_id text not null,
            channel text not null,
            fault text,
            error text,
            error_at timestamptz,
            failing_since timestamptz,
            told boolean not null default false,
            missed_until timestamptz,
            primary key (plant_id, channel)
        );
        alter table outbox add column rejected boolean not null default false;
        alter table incidents add column peaks jsonb not null default '[]'
        """
    )
