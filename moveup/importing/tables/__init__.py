"""Any table, as people really save it, read as named columns."""
