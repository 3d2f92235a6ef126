"""The models: arrays in, arrays out, no files."""
