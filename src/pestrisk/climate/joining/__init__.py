"""From parts to one lazy Dataset: dated, placed on the Earth, and joined in time."""
