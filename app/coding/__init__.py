"""From a record's text to its system, node and failure mode."""
