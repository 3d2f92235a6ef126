"""Where cells are: regions, borders, masks, regridding and cell areas."""
