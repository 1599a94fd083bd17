"""What the instruments act on: the sample, its circuit, the cryostat, and their faults."""
