"""The temperature's logic: watching the sensor, and deciding when the sample has arrived."""
