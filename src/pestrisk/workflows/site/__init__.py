"""`pestrisk site`: the models at single places, year by year and day by day."""
