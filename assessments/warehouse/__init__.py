"""A derived, rebuildable copy of the records in flat tables, for R, SQL and BI tools."""
