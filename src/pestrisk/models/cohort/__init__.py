"""ILCYM's cohort model."""
