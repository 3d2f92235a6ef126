"""Climates: reading, units, download, and monthly to daily to hourly."""
