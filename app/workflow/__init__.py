"""What spans features: the worklist, and changes whose effects reach beyond one feature."""
