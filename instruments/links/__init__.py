"""How bytes reach an instrument: ports, VISA, and the Prologix gateway."""
