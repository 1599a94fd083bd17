"""The plots of the Measure and Review pages."""
