"""Results as rounded text, for every front end. Nothing here loads Matplotlib."""
