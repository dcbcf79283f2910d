"""A netCDF file, read once into frozen descriptions of its variables and time axes."""
