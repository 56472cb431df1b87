# Sourced by the other scripts: installs tools under target/, and puts them on PATH.
# shellcheck shell=bash

tools=$PWD/target/tools
export PATH=$tools/bin:$PATH PYTHONDONTWRITEBYTECODE=1

# The commits that count as released, the latest last.
releases=(4d7a4e8 f06f866)

have() { type -P "$1" >/dev/null; }

as_root() { if [[ $EUID == 0 ]]; then "$@"; else sudo "$@"; fi; }

# Readies apt-get to fetch the packages named, or asks for them where there is no apt-get.
prepare_apt() {
  have apt-get || { echo "Install these, then run this again: $*" >&2; exit 1; }
  [[ -n ${apt_is_ready:-} ]] || as_root apt-get -qq update
  apt_is_ready=yes
}

install_packages() {
  prepare_apt "$@"
  as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "$@" >/dev/null
}

# Each argument is PROGRAM=PACKAGE.
need_programs() {
  local missing=() pair
  for pair; do
    have "${pair%=*}" || missing+=("${pair#*=}")
  done
  [[ ${#missing[@]} == 0 ]] || install_packages "${missing[@]}"
}

need_python() {
  python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
  [[ -x $tools/bin/pip ]] || python3 -m venv "$tools"
  pip install --quiet --disable-pip-version-check --no-compile --requirement "$1"
}

# The oldest Python that the package takes, and wheels for it: the least of each dependency.
need_oldest_python() {
  local folder=$tools/oldest python
  [[ -x $folder/python ]] || {
    mkdir -p "$folder"
    for python in python3.10 "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.10.*/bin/python ""; do
      python=$("$python" -c 'import sys; print(sys.executable)' 2>/dev/null) && break
    done
    if [[ -z $python ]]; then
      have micromamba || { echo "Install Python 3.10 or micromamba, then run this again" >&2; exit 1; }
      micromamba create --quiet --yes --prefix "$folder/conda" --channel conda-forge python=3.10
      python=$folder/conda/bin/python
    fi
    ln -sf "$python" "$folder/python"
  }
  pip download --quiet --disable-pip-version-check --dest "$folder" --python-version 3.10 \
    --only-binary :all: --requirement tests/requirements-oldest.txt flit_core polars tomli
}

# Builds the engine's wheel under the folder named, and unpacks it there to be imported. Further
# arguments go to maturin.
build_engine() {
  local folder=$1
  rm -rf "$folder/wheels" "$folder/engine"
  maturin build --quiet --manifest-path clients/python/engine/Cargo.toml --out "$folder/wheels" \
    --compression-method stored "${@:2}"
  python3 -m zipfile --extract "$folder"/wheels/*.whl "$folder/engine"
}

# Only unpacked: installing Debian's package would start a Prometheus server.
need_promtool() {
  have promtool && return
  prepare_apt promtool
  (
    mkdir -p "$tools/debian" && cd "$tools/debian"
    apt-get -qq download promtool 2>/dev/null || apt-get -qq download prometheus
    dpkg --extract ./*.deb . && cp usr/bin/promtool "$tools/bin"
  )
}

# Debian 12's kubectl is too old for the overlays, so this is conda-forge's build.
need_kustomize() {
  have kustomize && return
  [[ $(uname -sm) == "Linux x86_64" ]] || { echo "Install kustomize 5, then run this again" >&2; exit 1; }
  need_programs curl=curl zstd=zstd
  (
    mkdir -p "$tools/conda" && cd "$tools/conda"
    curl -fsSL -o kustomize.zip https://conda.anaconda.org/conda-forge/linux-64/kustomize-5.8.1-ha8f183a_0.conda
    sha256sum --check --quiet <<<"be2209a7226f840c39efa6a794706dbabcea5638fa4c31c658b513a95d3c8856  kustomize.zip"
    python3 -m zipfile --extract kustomize.zip .
    tar --extract --zstd --file pkg-kustomize-*.tar.zst --directory "$tools" bin/kustomize
  )
}

# A release's source, with today's dependencies, so that building it compiles only its own code. Its
# own name and version keep cargo from taking it for another. Fails if the checkout does not have the commit.
unpack_release() {
  local commit=$1 source=$tools/releases/$1
  git cat-file -e "$commit" 2>/dev/null || return 1
  mkdir -p "$source"
  git archive "$commit" src proto build.rs README.md | tar --extract --directory "$source"
  cp Cargo.lock "$source"
  sed 's/^version = .*/version = "0.0.0-at'"$commit"'"/
    /^members = /d
    /^\[\[bench\]\]/,/^$/d
    /^\[\[bin\]\]/,/^name/s|^name = .*|name = "deconflict-'"$commit"'"\npath = "src/main.rs"|' \
    Cargo.toml >"$source/Cargo.toml"
}

# Each release's binary, for the test of a rolling upgrade.
need_releases() {
  local commit target=${CARGO_TARGET_DIR:-$PWD/target}
  for commit in "${releases[@]}"; do
    have "deconflict-$commit" && continue
    unpack_release "$commit" || continue
    cargo build --quiet --offline --bins --examples --manifest-path "$tools/releases/$commit/Cargo.toml" \
      --target-dir "$target" --config profile.dev.package.deconflict.opt-level=0
    cp "$target/debug/deconflict-$commit" "$tools/bin"
  done
}
