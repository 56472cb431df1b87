#!/usr/bin/env bash
# Compares the public Rust API with the latest release's, by cargo-semver-checks.
# It is no part of .ci/run: the tool has to be built from source, which takes as long as all tests.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/tools.sh

have cargo-semver-checks || cargo install --quiet --debug --locked --root "$tools" cargo-semver-checks@0.51.0
release=${releases[-1]}
unpack_release "$release" || { echo "This checkout does not have the release $release" >&2; exit 1; }
# Whatever the version numbers say, nothing may break. The release has no `tables`.
cargo semver-checks --baseline-root "$tools/releases/$release" --release-type minor \
  --only-explicit-features --features client
