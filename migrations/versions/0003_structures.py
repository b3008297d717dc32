"""The sexes, seasons and fleets of assessments that have a structure."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "structure_inputs",
        sa.Column("stock_id", sa.BigInteger, nullable=False, index=True),
        sa.Column("stock", sa.Text, nullable=False, index=True),
        sa.Column("assessment_id", sa.BigInteger, nullable=False, index=True),
        sa.Column("assessment_year", sa.Integer, nullable=False),
        sa.Column("label", sa.Text, nullable=False),
        *(sa.Column(name, sa.Text) for name in ("quantity", "fleet", "morph")),
        *(sa.Column(name, sa.Integer) for name in ("season", "age")),
        sa.Column("value", sa.Double),
        sa.Column("text", sa.Text),
    )
