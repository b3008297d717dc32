"""Warnings and ranges beside each point, withdrawals, and more of an assessment's description."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

COLUMNS = {
    "assessments": {"model": sa.Text, "extra_lag": sa.Integer, "recruit_age": sa.Integer},
    "reference_points": {
        "warnings": sa.Text,
        "worst_grade": sa.Text,
        "range_lower": sa.Double,
        "range_upper": sa.Double,
        "range_of": sa.Text,
    },
    "adoptions": {
        "exact": sa.Double,
        "despite": sa.Text,
        "warnings": sa.Text,
        "withdrawn_at": sa.DateTime(timezone=True),
        "withdrawn_by": sa.Text,
        "withdrawal_reason": sa.Text,
    },
}


def upgrade() -> None:
    for table, columns in COLUMNS.items():
        for name, kind in columns.items():
            op.add_column(table, sa.Column(name, kind))
    # A warehouse without its token is filled again, new columns included.
    op.execute("UPDATE link SET token = ''")
