"""Capacitance-voltage curves: taking them on the LCR meter, and keeping the sample safe."""
