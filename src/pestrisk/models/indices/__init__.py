"""ILCYM's risk indices."""
