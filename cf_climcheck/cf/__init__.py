"""CF as pure values. Nothing here knows of netCDF files or findings."""
