"""A study as one table, from function to task: a row for each mode, and one for each further cause or effect."""
