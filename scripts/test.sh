#!/usr/bin/env bash
# Installs what the tests need, and runs them all. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/tools.sh

# The build needs none of the tools, so it runs while they are installed.
cargo test --locked --no-run &
build=$!
trap 'kill $build 2>/dev/null || true' EXIT
need_python tests/requirements.txt
need_oldest_python
need_programs node=nodejs npm=npm
have vlc || install_packages vlc-bin vlc-plugin-base
[[ -n ${CHROMIUM:-} ]] || need_programs chromium=chromium
[[ -n ${FIREFOX:-} ]] || have firefox || need_programs firefox-esr=firefox-esr
need_promtool
need_kustomize
npm ci --silent --prefix tests/web
wait $build
trap - EXIT
# This only has cargo list the binary's source files. --examples keeps the tests' features.
cargo build --locked --quiet --bins --examples
build_engine "$tools" --profile dev
need_releases

cargo test --locked
# Many of these tests wait for leases to run out, so there are more workers than cores.
pytest --quiet -rs --numprocesses 4 "$@"
