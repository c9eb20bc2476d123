"""Safety functions, their tasks, and the elements that they use."""
