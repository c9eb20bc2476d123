"""The printable documents. Each is one HTML file that needs nothing else."""
