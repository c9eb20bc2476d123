"""How far the data and the ranking can be trusted."""
