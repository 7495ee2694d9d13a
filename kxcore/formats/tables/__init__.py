"""People, matches and calendars as tables: CSV, workbooks and DataFrames."""
