"""Simulated switches, one file a model."""
