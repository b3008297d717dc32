"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "adoptions",
        sa.Column("adoption_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("stock_id", sa.BigInteger(), nullable=False),
        sa.Column("stock", sa.Text(), nullable=False),
        sa.Column("year", sa.Integer(), nullable=True),
        sa.Column("value", sa.Double(), nullable=True),
        sa.Column("point_id", sa.BigInteger(), nullable=True),
        sa.Column("label", sa.Text(), nullable=True),
        sa.Column("role", sa.Text(), nullable=True),
        sa.Column("point", sa.Text(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.Column("fbar_ages", sa.Text(), nullable=True),
        sa.Column("basis", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("source", sa.Text(), nullable=True),
        sa.Column("adopted_by", sa.Text(), nullable=True),
        sa.Column("adopted_at", sa.DateTime(timezone=True), nullable=True),
        sa.PrimaryKeyConstraint("adoption_id"),
    )
    with op.batch_alter_table("adoptions", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_adoptions_stock"), ["stock"], unique=False)
        batch_op.create_index(batch_op.f("ix_adoptions_stock_id"), ["stock_id"], unique=False)

    op.create_table(
        "assessments",
        sa.Column("stock_id", sa.BigInteger(), nullable=False),
        sa.Column("stock", sa.Text(), nullable=False),
        sa.Column("assessment_id", sa.BigInteger(), nullable=False),
        sa.Column("assessment_year", sa.Integer(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("fbar_min", sa.Integer(), nullable=True),
        sa.Column("fbar_max", sa.Integer(), nullable=True),
        sa.Column("plus_group", sa.Boolean(), nullable=True),
        sa.Column("notes", sa.Text(), nullable=True),
    )
    with op.batch_alter_table("assessments", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_assessments_assessment_id"), ["assessment_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_assessments_stock"), ["stock"], unique=False)
        batch_op.create_index(batch_op.f("ix_assessments_stock_id"), ["stock_id"], unique=False)

    op.create_table(
        "at_age_inputs",
        sa.Column("stock_id", sa.BigInteger(), nullable=False),
        sa.Column("stock", sa.Text(), nullable=False),
        sa.Column("assessment_id", sa.BigInteger(), nullable=False),
        sa.Column("assessment_year", sa.Integer(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("quantity", sa.Text(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.Column("year", sa.Integer(), nullable=True),
        sa.Column("age", sa.Integer(), nullable=True),
        sa.Column("value", sa.Double(), nullable=True),
    )
    with op.batch_alter_table("at_age_inputs", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_at_age_inputs_assessment_id"), ["assessment_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_at_age_inputs_stock"), ["stock"], unique=False)
        batch_op.create_index(batch_op.f("ix_at_age_inputs_stock_id"), ["stock_id"], unique=False)

    op.create_table(
        "link",
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("token", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_table(
        "reference_points",
        sa.Column("point_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.BigInteger(), nullable=False),
        sa.Column("stock_id", sa.BigInteger(), nullable=False),
        sa.Column("stock", sa.Text(), nullable=False),
        sa.Column("assessment_id", sa.BigInteger(), nullable=False),
        sa.Column("assessment_year", sa.Integer(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("analysis", sa.Text(), nullable=False),
        sa.Column("scenario", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("is_latest", sa.Boolean(), nullable=False),
        sa.Column("fbar_ages", sa.Text(), nullable=True),
        sa.Column("computed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("computed_by", sa.Text(), nullable=False),
        sa.Column("point", sa.Text(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.Column("at_unit", sa.Text(), nullable=True),
        sa.Column("value", sa.Double(), nullable=True),
        sa.Column("lower", sa.Double(), nullable=True),
        sa.Column("upper", sa.Double(), nullable=True),
        sa.Column("yield_at", sa.Double(), nullable=True),
        sa.Column("ssb_at", sa.Double(), nullable=True),
        sa.Column("error", sa.Double(), nullable=True),
        sa.Column("share", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("point_id"),
    )
    with op.batch_alter_table("reference_points", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_reference_points_run_id"), ["run_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_reference_points_stock"), ["stock"], unique=False)
        batch_op.create_index(batch_op.f("ix_reference_points_stock_id"), ["stock_id"], unique=False)

    op.create_table(
        "runs",
        sa.Column("run_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("stock_id", sa.BigInteger(), nullable=False),
        sa.Column("stock", sa.Text(), nullable=False),
        sa.Column("assessment_id", sa.BigInteger(), nullable=False),
        sa.Column("assessment_year", sa.Integer(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("analysis", sa.Text(), nullable=False),
        sa.Column("scenario", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("is_latest", sa.Boolean(), nullable=False),
        sa.Column("fbar_ages", sa.Text(), nullable=True),
        sa.Column("computed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("computed_by", sa.Text(), nullable=False),
        sa.Column("settings", sa.Text(), nullable=True),
        sa.Column("inputs_hash", sa.Text(), nullable=True),
        sa.Column("engine", sa.Text(), nullable=True),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("run_id"),
    )
    with op.batch_alter_table("runs", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_runs_assessment_id"), ["assessment_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_runs_stock"), ["stock"], unique=False)
        batch_op.create_index(batch_op.f("ix_runs_stock_id"), ["stock_id"], unique=False)

    op.create_table(
        "stocks",
        sa.Column("stock_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("stock", sa.Text(), nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("species", sa.Text(), nullable=True),
        sa.Column("area", sa.Text(), nullable=True),
        sa.Column("simulated", sa.Boolean(), nullable=True),
        sa.Column("archived", sa.Boolean(), nullable=True),
        sa.PrimaryKeyConstraint("stock_id"),
    )
    op.create_table(
        "year_inputs",
        sa.Column("stock_id", sa.BigInteger(), nullable=False),
        sa.Column("stock", sa.Text(), nullable=False),
        sa.Column("assessment_id", sa.BigInteger(), nullable=False),
        sa.Column("assessment_year", sa.Integer(), nullable=False),
        sa.Column("label", sa.Text(), nullable=False),
        sa.Column("quantity", sa.Text(), nullable=True),
        sa.Column("unit", sa.Text(), nullable=True),
        sa.Column("year", sa.Integer(), nullable=True),
        sa.Column("value", sa.Double(), nullable=True),
    )
    with op.batch_alter_table("year_inputs", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_year_inputs_assessment_id"), ["assessment_id"], unique=False)
        batch_op.create_index(batch_op.f("ix_year_inputs_stock"), ["stock"], unique=False)
        batch_op.create_index(batch_op.f("ix_year_inputs_stock_id"), ["stock_id"], unique=False)
    op.execute("INSERT INTO link (id, token) VALUES (1, '')")
