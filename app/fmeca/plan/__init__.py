"""The maintenance plan that studies add up to: recurring tasks in packages, one-time changes, and their totals."""
