"""The best reading of a file, from its headings and its values, with the doubts that a person should settle."""
