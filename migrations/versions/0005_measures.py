"""What each point and each adopted value measures, the year of a catch, a model's own values, and frameworks."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for table in ("reference_points", "adoptions"):
        op.add_column(table, sa.Column("kind", sa.Text))
        op.add_column(table, sa.Column("basis_code", sa.Text))
    op.add_column("reference_points", sa.Column("for_year", sa.Integer))
    op.add_column("adoptions", sa.Column("from_model", sa.Boolean))
    op.add_column("stocks", sa.Column("framework", sa.Text))
    # A warehouse without its token is filled again, new columns included.
    op.execute("UPDATE link SET token = ''")
