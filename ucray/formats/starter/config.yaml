# Run this with `ucray run config.yaml`.
case: case.yaml  # a path from this folder, or a built-in name from `ucray cases`
seeds: 1  # independent runs
stop: {seconds: 5}  # for each run; `iterations` and `target` work too
