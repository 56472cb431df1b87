#!/usr/bin/env bash
# Builds the release binary and the engine, installs the peers, and runs the benchmarks. See --help.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
pushd "$root" >/dev/null
source scripts/tools.sh
need_python benches/requirements.txt
need_programs h2load=nghttp2-client time=time
cargo build --locked --release --quiet
build_engine "$tools/optimised" --release
popd >/dev/null
export PYTHONPATH=$root/clients/python/src:$tools/optimised/engine
no_proxy=127.0.0.1 python "$root/benches/run.py" "$@"
