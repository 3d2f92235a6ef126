"""What the layers mean: suitability, change, areas, uncertainty and occurrence records."""
