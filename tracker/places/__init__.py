"""The gazetteer: forecast zones, towns, gauges and epicentres."""
