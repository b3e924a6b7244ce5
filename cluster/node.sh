#!/usr/bin/env bash
# Run one node of a Ray cluster in the foreground. Ctrl-C or SIGTERM ends it.
#
#   node.sh head   OWN_IP                 [options for `ray start`]
#   node.sh worker OWN_IP HEAD_IP:PORT    [options for `ray start`]
#
# Every node and the driver need the same token, in RAY_AUTH_TOKEN or in the file that
# RAY_AUTH_TOKEN_PATH names (default ~/.ray/auth_token). The head makes that file if it is missing.
# Ray does not encrypt its traffic: use a private network only.
set -euo pipefail

fail() { echo "node.sh: $1" >&2; exit 2; }

case "${1:-}" in
  head) (($# >= 2)) || fail "give this machine's address"
        role=$1 own_ip=$2 options=(--head --include-dashboard=false --disable-usage-stats "${@:3}") ;;
  worker) (($# >= 3)) || fail "give this machine's address, then the head's as IP:PORT"
        role=$1 own_ip=$2 options=(--address="$3" "${@:4}") ;;
  *) fail "usage: node.sh head OWN_IP | node.sh worker OWN_IP HEAD_IP:PORT" ;;
esac

export RAY_AUTH_MODE=token
if [[ -z "${RAY_AUTH_TOKEN:-}" ]]; then
  export RAY_AUTH_TOKEN_PATH="${RAY_AUTH_TOKEN_PATH:-$HOME/.ray/auth_token}"
  if [[ ! -s "$RAY_AUTH_TOKEN_PATH" ]]; then
    [[ $role == head ]] || fail "copy the head's token to $RAY_AUTH_TOKEN_PATH first"
    (
      umask 077
      mkdir -p "$(dirname "$RAY_AUTH_TOKEN_PATH")"
      python3 -c 'import secrets; print(secrets.token_hex(32))' >"$RAY_AUTH_TOKEN_PATH"
    )
    echo "Made the token $RAY_AUTH_TOKEN_PATH. Copy it to each worker."
  fi
fi

# Ray's own folders are open to all users, so they go inside a private one, with a short path.
private=$(mktemp -d /tmp/ucray.XXXXXX)
trap 'rm -rf "$private"' EXIT

# Ray probes cloud metadata addresses unless this file is in its home, so it gets a home of its
# own. The kernel cache and user-installed packages stay where they are.
echo '{}' >"$private/ray_bootstrap_config.yaml"
export XDG_CACHE_HOME="${XDG_CACHE_HOME:-$HOME/.cache}" PYTHONUSERBASE="${PYTHONUSERBASE:-$HOME/.local}"
export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
export RAY_worker_niceness=0  # by default islands would give way to all other work

HOME=$private TMPDIR=$private ray start --block --node-ip-address="$own_ip" --temp-dir="$private/r" \
  --object-store-memory=500000000 "${options[@]}" &
node=$!
# When all its processes are signalled at once, as by SLURM, Ray can hang until it is killed.
stop() {
  kill "$node" || true
  for _ in {1..10}; do kill -0 "$node" 2>/dev/null && sleep 1 || break; done
  exit 0
}
trap stop INT TERM
wait "$node"
