"""Simulated temperature controllers."""
