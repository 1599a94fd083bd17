"""Many devices, such as a wafer's dies: their statistics, outliers and trends."""

from sbd_lab.population.population import FittedDevice, Population

__all__ = ["FittedDevice", "Population"]
