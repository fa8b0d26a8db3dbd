"""Build the plugin's ZIP: one folder, with the manual and without tests or programs."""

from __future__ import annotations

import struct
import sys
import zipfile
from pathlib import Path

from kfs_mapper import __version__
from kfs_mapper.core.files import atomic_path
from kfs_mapper.core.i18n import LANGUAGES, read_catalogue

ROOT = Path(__file__).resolve().parents[1]
CONTENTS = (
    *("__init__.py", "old_paths.py", "plugin.py", "metadata.txt", "LICENSE", "README.md"),
    *("core/**/*.py", "algorithms/**/*.py", "ui/**/*.py", "api/**/*.py", "resources/**/*.*"),
    *("docs/**/*.md", "docs/images/*.png", "docs/*.xlsx", "docs/*.csv"),  # Help works offline
)
# What QGIS and GDAL leave beside a sample that somebody has opened.
LITTER = (".aux.xml", ".qix", "~")


def compile_catalogue(catalogue: dict[str, str]) -> bytes:
    """A gettext .mo file: a header, two tables of (length, offset), then the strings."""
    entries = sorted({"": "Content-Type: text/plain; charset=UTF-8\n", **catalogue}.items())
    strings = [entry[side].encode() for side in (0, 1) for entry in entries]
    count = len(entries)
    head = struct.pack("<7I", 0x950412DE, 0, count, 28, 28 + 8 * count, 0, 0)
    offset = 28 + 16 * count
    for string in strings:
        head += struct.pack("<2I", len(string), offset)
        offset += len(string) + 1
    return head + b"".join(string + b"\0" for string in strings)


def build(folder: Path) -> Path:
    members = {
        path.relative_to(ROOT).as_posix(): path.read_bytes()
        for pattern in CONTENTS
        for path in ROOT.glob(pattern)
        if not path.name.endswith(LITTER)
    }
    for code in LANGUAGES[1:]:
        members[f"i18n/{code}.mo"] = compile_catalogue(read_catalogue(code))
    target = folder / f"kfs_mapper-{__version__}.zip"
    with atomic_path(target) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in sorted(members.items()):
            # ZipInfo's fixed date makes the same source give the same bytes.
            member = zipfile.ZipInfo(f"kfs_mapper/{name}")
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
