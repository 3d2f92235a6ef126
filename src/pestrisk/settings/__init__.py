"""What a run is asked to do. Settings end here: lower parts get only the values that they need."""
