#!/usr/bin/env bash
# Builds a release's wheels and crate in target/dist, and tries the wheels as a user would.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/tools.sh
need_python scripts/requirements.txt

dist=$PWD/target/dist
rm -rf "$dist"

# First, since it refuses a checkout with changes that are not committed.
cargo package --locked --quiet --package deconflict
version=$(cargo pkgid --package deconflict | sed 's/.*[#@]//')
mkdir -p "$dist"
cp "${CARGO_TARGET_DIR:-target}/package/deconflict-$version.crate" "$dist"

python -m build --no-isolation --outdir "$dist" clients/python >/dev/null

# zig links against an old glibc, so that the wheel runs on older systems than this one.
portable=()
[[ $(uname) != Linux ]] || portable=(--zig --compatibility manylinux2014)
maturin build --quiet --release --manifest-path clients/python/engine/Cargo.toml --out "$dist" \
  ${portable[@]+"${portable[@]}"}

trial=$(mktemp -d)
trap 'rm -rf "$trial"' EXIT
python -m venv "$trial"
"$trial/bin/pip" install --quiet --disable-pip-version-check --only-binary :all: \
  "$dist/deconflict-$version"-*.whl "$dist/deconflict_engine-$version"-*.whl
cp -r examples "$trial"
cd "$trial"
bare=(env -i "PATH=$trial/bin")
"${bare[@]}" deconflict solve examples/book/lines.csv --rules examples/book/rules.toml -q -o log.csv
"${bare[@]}" python -c '
import csv, deconflict
with open("examples/ads.csv") as file:
    deconflict.solve(list(csv.DictReader(file)), min_gap={"advertiser": 2}, strict=True)'
ls -1 "$dist"/*
