"""From values to records."""
