"""Read tables, and write workbooks."""
