"""Studies as spreadsheets, out and in."""
