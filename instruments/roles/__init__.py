"""The jobs on a bench. Procedures speak to these, and never to a model."""
