"""Reading and writing the plain files that every command shares."""
