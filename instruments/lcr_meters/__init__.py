"""LCR meters: their drivers, and the roles that are built on those."""
