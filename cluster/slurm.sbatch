#!/usr/bin/env bash
# A campaign on a Ray cluster that lives for one SLURM job. Submit it from the top of the checkout,
# with the environment that holds ucray active:
#
#   sbatch cluster/slurm.sbatch configs/campaign.yaml results/campaign
#
# Options of sbatch, such as --nodes and --time, override those below. A minute before its time is
# up the job saves its work and requeues itself. After any other end, submit the same line again.
#SBATCH --job-name=ucray
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=08:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

config=${1:?give a config} out=${2:?give a results folder}
most_requeues=20
ucray run "$config" --dry-run  # bad input ends the job before any node starts

mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
cpus=() total=0
for group in ${SLURM_JOB_CPUS_PER_NODE//,/ }; do  # such as 64(x3),32
  [[ $group =~ ^([0-9]+)(\(x([0-9]+)\))?$ ]]
  for ((n = 0; n < ${BASH_REMATCH[3]:-1}; n++)); do
    cpus+=("${BASH_REMATCH[1]}") total=$((total + BASH_REMATCH[1]))
  done
done

# This script runs on the first node, where that node's own name may resolve to 127.0.1.1. The
# address from which it reaches a node is then the one at which that node can reach it.
address_of() {  # NODE [ANOTHER NODE]
  local names=() node
  for node; do names+=("$(scontrol show node "$node" | grep -oP 'NodeAddr=\K\S+')"); done
  python3 - "${names[@]}" <<'END'
import socket, sys
address, *others = map(socket.gethostbyname, sys.argv[1:])
if address.startswith("127.") and others:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:  # which sends nothing
        probe.connect((others[0], 9))
        address = probe.getsockname()[0]
print(address)
END
}
head=$(address_of "${nodes[@]:0:2}")

# A token for this job alone. srun hands the environment to each node.
RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token

steps=() driver='' out_of_time=''
start() {  # NUMBER, then the arguments of node.sh
  srun --nodes=1 --ntasks=1 --nodelist="${nodes[$1]}" --cpus-per-task="${cpus[$1]}" --export=ALL \
    bash cluster/node.sh "${@:2}" --num-cpus="${cpus[$1]}" &
  steps[$1]=$!
}
all_nodes_run() {
  for n in "${!steps[@]}"; do
    kill -0 "${steps[n]}" 2>/dev/null || { echo "Ray on ${nodes[n]} has ended." >&2; return 1; }
  done
}
pause() { sleep 1 & wait $! || true; }  # unlike a bare sleep, this lets a trap run at once
trap 'out_of_time=yes' USR1
trap '[[ -z $driver ]] || { kill "$driver"; wait "$driver" || true; }; exit 143' TERM

start 0 head "$head"
until (: <"/dev/tcp/$head/6379") 2>/dev/null; do all_nodes_run; pause; done
for ((n = 1; n < ${#nodes[@]}; n++)); do
  address=$(address_of "${nodes[n]}")
  start "$n" worker "$address" "$head:6379"
done

ucray run "$config" --out "$out" --address "$head:6379" --min-cores "$total" &
driver=$!
while kill -0 "$driver" 2>/dev/null && [[ -z $out_of_time ]] && all_nodes_run; do pause; done
kill "$driver" 2>/dev/null || true  # it saves its work
status=0
wait "$driver" || status=$?
driver=''

if [[ $out_of_time && $status == 143 ]] && ((${SLURM_RESTART_COUNT:-0} < most_requeues)); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"  # SLURM ends the nodes
