"""A run, whatever it measures: its plan, its tour of the set points and its record."""
