"""Limits of cold, heat and growth, learnt from where a pest lives."""
