"""Forecast zones and gauges, by code and name."""
