#!/usr/bin/env bash
# Starts NATS and NODES nodes on loopback, without containers, until Ctrl-C.
# Usage: deploy/local-cluster.sh [NODES [FIRST_PORT]], with deconflict and nats-server on PATH.
set -euo pipefail
nodes=${1:-3}
port=${2:-50051}
for program in deconflict nats-server; do
  command -v $program >/dev/null || { echo "$program is not on PATH; see docs/deploy.md" >&2; exit 1; }
done

state=$(mktemp -d)
children=()
trap 'kill "${children[@]}" 2>/dev/null || true; wait; rm -rf "$state"' EXIT
trap exit INT TERM

nats=$((port + nodes))
nats-server --jetstream --addr 127.0.0.1 --port $nats --store_dir "$state" --log "$state/nats.log" &
children+=($!)
for ((node = 0; node < nodes; node++)); do
  deconflict serve --listen "127.0.0.1:$((port + node))" --nats "nats://127.0.0.1:$nats" &
  children+=($!)
done
echo "The dashboard is at http://127.0.0.1:$port. Jobs are kept until Ctrl-C."
# If one process ends, as when its port is taken, all do.
while for child in "${children[@]}"; do kill -0 "$child" 2>/dev/null || exit 1; done; do sleep 0.5; done
