"""CSV, workbooks and JSON, as people really save them, read as rows of text. The importer builds on this."""
