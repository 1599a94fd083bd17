"""The Measure page: the recipe, the queue and the run as it happens."""
