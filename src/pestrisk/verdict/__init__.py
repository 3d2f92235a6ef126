"""What the layers mean: where the pest can establish, the change, the areas and the scores."""
