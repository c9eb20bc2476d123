"""The plants in seed/, which are loaded through the same services as any other data."""
