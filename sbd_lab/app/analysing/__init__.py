"""From files and run folders to fits and datasets, for every front end."""
