"""Files into records, through profiles."""
