# An invented grid: cheap coal and wind in the west, and most of the load in the east.
# Put your own data in the tables. `ucray inspect case.yaml` shows how they are read.
version: 1
units: units.csv
load: load.csv
reserve: 5%  # of the load
buses: buses.csv  # each takes a share of the load; MW or a column of load.csv work too
lines: lines.csv
contingencies: [Mine-Ford]  # the other lines must bear the loss of this one; or `all`
storage: storage.csv
renewables:
  Moor wind: {max: wind, bus: Moor}  # `wind` is a column of load.csv
outages:
  Town gas: 1-5  # hours
shed_price: 2000  # for each MWh of load that is not served
