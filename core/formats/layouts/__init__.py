"""The ways in which people lay out a table on a sheet, and how each becomes a plain one."""
