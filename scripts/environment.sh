# Paths and settings shared by the scripts. Source this file.
KFS_ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
KFS_CACHE="${XDG_CACHE_HOME:-$HOME/.cache}/kfs_mapper"
KFS_VENV="$KFS_CACHE/venv-$(. /etc/os-release && echo "$VERSION_CODENAME")"

# The checkout is the package, whatever its folder is called: a link gives it its import name.
KFS_LINKS="$KFS_CACHE/links/$(printf %s "$KFS_ROOT" | cksum | cut -d' ' -f1)"
mkdir -p "$KFS_LINKS"
[ -e "$KFS_LINKS/kfs_mapper" ] || ln -sfn "$KFS_ROOT" "$KFS_LINKS/kfs_mapper"

export PYTHONPATH="$KFS_LINKS:$KFS_ROOT/tests:/usr/share/qgis/python/plugins${PYTHONPATH:+:$PYTHONPATH}"
export QT_QPA_PLATFORM="${QT_QPA_PLATFORM:-offscreen}"
export QGIS_PREFIX_PATH=/usr

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }
say() { printf '%s\n' "$*" >&2; }

# Run a command with its output in a log, whose end is shown only if the command fails.
quietly() {
  local log="$KFS_CACHE/setup.log"
  "$@" >>"$log" 2>&1 && return
  tail -n 20 "$log" >&2
  say "Failed: $*"
  say "The whole log is $log."
  return 1
}

is_installed() { [ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]; }

# Install those of these Debian packages that are missing, and say which.
install_packages() {
  local installed package missing=()
  installed=$(dpkg-query -W -f '${Package} ${db:Status-Status}\n' "$@" 2>/dev/null || true)
  for package in "$@"; do
    [[ $'\n'$installed == *$'\n'"$package installed"* ]] || missing+=("$package")
  done
  [ "${#missing[@]}" -gt 0 ] || return 0
  if ! command -v apt-get >/dev/null; then
    say "This script installs with Debian's apt. For other systems, see docs/install.md."
    return 1
  fi
  say "Installing with apt, as root: ${missing[*]}"
  say "This can take some minutes. The log is $KFS_CACHE/setup.log."
  quietly as_root apt-get update
  quietly as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get -o DPkg::Lock::Timeout=600 install -y --no-install-recommends "${missing[@]}"
}
