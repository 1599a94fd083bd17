"""Temperature controllers: their drivers, and how they fill the role of the thermostat."""
