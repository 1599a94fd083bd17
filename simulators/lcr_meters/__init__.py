"""Simulated LCR meters."""
