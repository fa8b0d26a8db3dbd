"""The main job on the synthetic sample site, from raw readings to the dossier."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any, ClassVar

from demo_map import save_project
from qgis.core import QgsApplication, QgsProcessingFeedback

from kfs_mapper import classFactory
from kfs_mapper.core.files import RESOURCES

SAMPLE = RESOURCES / "sample"


class Console(QgsProcessingFeedback):
    """Prints each warning once, and the review's answer. The dossier has the rest."""

    seen: ClassVar[set[str]] = set()

    def pushInfo(self, text: str) -> None:
        if text.startswith("Priority: "):
            print("   ", text.removeprefix("Priority: "))

    def pushWarning(self, text: str) -> None:
        if text not in self.seen:
            self.seen.add(text)
            print("    Warning:", text)


def run(algorithm: str, **parameters: Any) -> None:
    import processing

    print(algorithm, flush=True)
    values = {name: str(v) if isinstance(v, Path) else v for name, v in parameters.items()}
    processing.run(algorithm, values, feedback=Console())


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    package = folder / "kfs.gpkg"
    package.unlink(missing_ok=True)

    def into(table: str) -> str:
        return f"ogr:dbname='{package}' table=\"{table}\" (geom)"

    outlines = [str(SAMPLE / f"{name}.geojson") for name in ("centerline", "zones")]
    run("native:package", LAYERS=outlines, OUTPUT=package, SAVE_STYLES=False)
    run(
        "kfs:computekfs",
        INPUT=SAMPLE / "all_tests.geojson",
        READINGS=SAMPLE / "readings.csv",
        OUTPUT=into("results"),
    )
    results = f"{package}|layername=results"
    zones = {"ZONES": SAMPLE / "zones.geojson", "ZONE_FIELD": "zone"}
    mapping = {
        "INPUT": results,
        "CENTERLINE": SAMPLE / "centerline.geojson",
        **zones,
        "LOGS": SAMPLE / "logs.geojson",
        "POSTS": SAMPLE / "posts.geojson",
        "CELL_SIZE": 1,
        "THRESHOLD": 1e-4,
    }
    run(
        "kfs:krige",
        **mapping,
        LAYER="fill",
        OUTPUT=folder / "kfs.tif",
        CROSS_VALIDATION=into("cross_validation"),
        REPORT=folder / "kriging.html",
    )
    run(
        "kfs:fitretention",
        INPUT=SAMPLE / "retention.csv",
        **zones,
        TESTS=results,
        OUTPUT=into("soils"),
        CURVES=folder / "curves.csv",
        REPORT=folder / "soils.html",
    )
    run(
        "kfs:reviewlevee",
        **mapping,
        CREST_WIDTH=7,
        FREEBOARD=2,
        SOILS=f"{package}|layername=soils",
        TITLE="Synthetic sample site",
        OUTPUT=into("reaches"),
        SEEPAGE=into("seepage"),
        CUT_SECTIONS=into("sections"),
        LINES=into("section_lines"),
        SUGGESTED=into("suggested"),
        DESIGN_VALUES=folder / "design_values.csv",
        EXPORT=folder / "sections",
        PDF=folder / "dossier.pdf",
        APPENDIX=folder / "appendix.pdf",
    )
    save_project(folder)
    print(f"\nIn {folder}:", *sorted(path.name for path in folder.iterdir()), sep="\n  ")


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = classFactory(None)
    plugin.initProcessing()
    main(Path(sys.argv[1] if len(sys.argv) > 1 else RESOURCES.parent / "demo").resolve())
    plugin.unload()
