"""How bytes reach a simulated instrument: ports, parsers, the gateway and the server."""
