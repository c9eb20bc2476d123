"""The routes of studies, by topic."""
