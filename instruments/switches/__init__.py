"""One file a model: its driver, and how it fills the role of the switch."""
