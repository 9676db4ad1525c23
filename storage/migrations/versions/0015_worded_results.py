"""The wording of each day's notes and of each finding, as JSON beside the English text."""

from alembic import op

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.get_bind().exec_driver_sql(
        """
        alter table results add column wording text;
        alter table findings add column wording text;
        """
    )
