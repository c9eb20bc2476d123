"""Users, tokens, roles and the change log."""
