"""Which column is what: by headings, and by the proposals and questions that the values give."""
