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
