"""What every feature needs: settings, database, errors, batches and paging."""
