# A study: what does it cost to retire a unit, given that the others fail now and then?
# `ucray run` prints the answer, and `ucray report` adds figures. See docs/studies.md.
case: kazarlis-10
draws: 20                   # of forced outages; the same in every variant

common:                     # laid over the case before any variant. These figures are invented
  load: 80%
  reserve: 0                # the draws show what failures cost, so no reserve stands in for them
  shed_price: 500
  units:
    all: {forced_outage_rate: 4%, repair_hours: 12}
    U1: &coal {carrier: coal, co2_per_mwh: 0.9}
    U2: *coal
    U3: &gas {carrier: gas, co2_per_mwh: 0.4}
    U4: *gas
    U5: *gas
    U6: &oil {carrier: oil, co2_per_mwh: 0.75}
    U7: *oil
    U8: *oil
    U9: *oil
    U10: *oil

variants:                   # each is compared with the first
  today:
  retire U2:
    retire: U2
  replace U2 by gas:
    retire: U2
    add: {units: {New 1: {like: U5}, New 2: {like: U5}, New 3: {like: U5}}}

islands: 1                  # runs of one island go side by side, one to a core
stop: {gap: 0.0001, seconds: 5}
