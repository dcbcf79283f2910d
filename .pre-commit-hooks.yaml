- id: cf-climcheck
  name: cf-climcheck
  description: Check CF climatological statistics, day counts and spell lengths
  entry: cf-climcheck check
  language: python
  files: (?i)\.(nc|nc3|nc4|cdf|netcdf)$
  require_serial: true  # the command uses every core by itself
