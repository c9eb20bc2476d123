"""One module for each kind of connection. Each turns what it reads into a file for the import."""
