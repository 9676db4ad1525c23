"""What it takes to read a message that was kept aside again."""

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.execute(
        """
        alter table refused
            add column retained boolean not null default false,
            add column awaits text,
            add column cut boolean not null default false;
        update refused set cut = true where length(payload) >= 16384;
        create index on refused (plant_id, awaits) where awaits is not null
        """
    )
