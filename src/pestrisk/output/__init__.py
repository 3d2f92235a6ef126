"""What every command's files share: rasters, maps, charts, CSV tables and the page's frame."""
