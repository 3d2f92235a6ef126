"""Occurrence records: reading them, and finding their cells."""
