"""What was said and with which values, beside the English of incidents, their log, and the parts' and channels' faults.

The type is json, which unlike jsonb holds any character that a name may have.
"""

from alembic import op

revision = "0014"
down_revision = "0013"


def upgrade() -> None:
    op.execute(
        """
        alter table incidents add column wording json;
        alter table incident_log add column wording json;
        alter table channels add column wording json;
        alter table parts add column wording json
        """
    )
