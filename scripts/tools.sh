# Sourced by the other scripts: installs tools under target/, and puts them on PATH.
# shellcheck shell=bash

tools=$PWD/target/tools
export PATH=$tools/bin:$PATH PYTHONDONTWRITEBYTECODE=1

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
