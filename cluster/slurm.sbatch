#!/usr/bin/env bash
# A campaign on a Ray cluster that lives for one SLURM job. Submit it from the top of the checkout,
# with the environment that holds ucray active:
#
#   sbatch cluster/slurm.sbatch configs/campaign.yaml results/campaign
#
# If the job runs out of time, submit the same line again: the campaign goes on from there.
#SBATCH --job-name=ucray
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=08:00:00
#SBATCH --signal=B:TERM@60
set -euo pipefail

config=${1:?give a config} out=${2:?give a results folder}
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
address_of() { getent ahostsv4 "$1" | awk 'NR == 1 { print $1 }'; }
head="$(address_of "${nodes[0]}"):6379"  # SLURM runs this script on the first node

# A token for this job alone. srun hands the environment to each node.
RAY_AUTH_TOKEN=$(python3 -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token

start() {  # NODE ROLE [HEAD]
  srun --nodes=1 --ntasks=1 --nodelist="$1" --cpus-per-task="$SLURM_CPUS_ON_NODE" --export=ALL \
    bash cluster/node.sh "$2" "$(address_of "$1")" "${@:3}" --num-cpus="$SLURM_CPUS_ON_NODE" &
}
await_head() {
  for _ in {1..60}; do
    ray status --address="$head" 2>/dev/null | grep -q CPU && return
    sleep 5
  done
  echo "The Ray head at $head did not come up." >&2
  exit 1
}

start "${nodes[0]}" head
await_head
for node in "${nodes[@]:1}"; do start "$node" worker "$head"; done

# ucray takes workers into use as they join. It replaces this shell, so that SLURM's early
# SIGTERM reaches it and it saves its work. SLURM ends the nodes when it exits.
exec ucray run "$config" --out "$out" --address "$head"
