"""The current-voltage measurement: its steps, its checks and its accuracy."""
