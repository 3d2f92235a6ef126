"""`pestrisk match`: the Köppen–Geiger classes of a pest's range that also occur in a region."""
