"""A meter, a thermostat and an extraction method for sbd-lab."""
