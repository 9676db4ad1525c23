"""The wording of batches' names, refused messages' reasons and events, so that they can be shown in any language."""

from alembic import op

revision = "0016"
down_revision = "0015"


def upgrade() -> None:
    # json, since jsonb refuses the NUL that a sender's text may hold.
    op.get_bind().exec_driver_sql(
        """
        alter table batches add column wording json;
        alter table refused add column wording json;
        alter table events add column wording json;
        """
    )
