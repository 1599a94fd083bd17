"""Choosing, setting up and checking a bench."""
