"""What files and Datasets hold and say, as parts: runs of layers of one variable."""
