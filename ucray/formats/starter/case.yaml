# The tables hold the classic ten-unit system: put your own data in their place.
# They can be CSV, TSV, text or xlsx. `ucray inspect case.yaml` shows how they are read.
version: 1
units: units.csv
load: load.csv
reserve: 10%  # of the load; or a figure such as 150 MW; or a column of the load table
