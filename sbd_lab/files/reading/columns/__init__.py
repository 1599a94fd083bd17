"""From a table's columns to sweeps in volts and amperes."""
