"""What each point and each adopted value measures, and the year that a catch is for."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    for table in ("reference_points", "adoptions"):
        op.add_column(table, sa.Column("kind", sa.Text))
        op.add_column(table, sa.Column("basis_code", sa.Text))
    op.add_column("reference_points", sa.Column("for_year", sa.Integer))
    # A warehouse without its token is filled again, new columns included.
    op.execute("UPDATE link SET token = ''")
