"""Field tables, in any of their layouts, read into a `Study`."""
