"""Simulated sources, ammeters and voltmeters, one file a model."""
