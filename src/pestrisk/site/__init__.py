"""The models at single places: weather records, simulations day by day, and validation."""
