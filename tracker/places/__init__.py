"""Forecast zones, towns, gauges and epicentres: their lists as TSV files, and the search of them."""
