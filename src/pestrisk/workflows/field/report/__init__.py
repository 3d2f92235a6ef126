"""The page of a field analysis."""
