"""What a monitor detects, and how far it narrows a failure down."""
