"""Finds and lists of areas: reading them, and finding their cells."""
