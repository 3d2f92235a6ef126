"""Climates: their variables, opening and checking them, and months to days to hours."""
