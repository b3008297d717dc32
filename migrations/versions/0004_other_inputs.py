"""The inputs of the kinds that have no table of their own."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "other_inputs",
        sa.Column("stock_id", sa.BigInteger, nullable=False, index=True),
        sa.Column("stock", sa.Text, nullable=False, index=True),
        sa.Column("assessment_id", sa.BigInteger, nullable=False, index=True),
        sa.Column("assessment_year", sa.Integer, nullable=False),
        sa.Column("label", sa.Text, nullable=False),
        *(sa.Column(name, sa.Text) for name in ("kind", "name")),
        sa.Column("line", sa.Integer),
        *(sa.Column(name, sa.Text) for name in ("field", "unit")),
        sa.Column("value", sa.Double),
        sa.Column("text", sa.Text),
    )
