"""A user's script, written against release 83558ed. Do not bring it up to date."""

import geopandas
import pandas
import processing
from shapely.geometry import Polygon

import kfs_mapper
from kfs_mapper.api.command import main as command
from kfs_mapper.core.flow.seepage.check import check_seepage
from kfs_mapper.core.flow.seepage.settings import SeepageSettings
from kfs_mapper.core.formats.tables.table import Table
from kfs_mapper.core.review.assessment import assess_levee
from kfs_mapper.core.review.settings import ReviewSettings

TESTS, LINE, LOGS = (f"levee.gpkg|layername={name}" for name in ("tests", "centerline", "logs"))
HELD = {"nugget": 0.02, "psill": 0.1, "range": 100, "range_across": 50}
DAM = Polygon([(0, 0), (10, 4), (14, 4), (24, 0)])


def main():
    """Figures that no correction should change, and the fields of the tables that one may."""
    results = kfs_mapper.compute_kfs(TESTS)
    site = {"logs": LOGS, "crest_width": 4, "cell_size": 5, **HELD}
    review = kfs_mapper.review_levee(results, LINE, **site, threshold=1e-5, realisations=100)
    plan = kfs_mapper.suggest_tests(results, LINE, **site, count=2, realisations=100)
    cut = kfs_mapper.cut_sections(results, LINE, **site, reach_length=400, land_slope=3)
    checked = kfs_mapper.check_seepage(cut.sections, freeboard=1, realisations=0, land_edge="open")
    checked.export("export")
    again = assess_levee(review.map.survey, ReviewSettings(1e-5, 400.0, realisations=100))

    points = {"suction (cm)": [0, 10, 20, 40, 80, 160, 1000]}
    points["theta"] = [0.4, 0.393, 0.375, 0.323, 0.235, 0.154, 0.067]
    soils = kfs_mapper.fit_retention(pandas.DataFrame(points), theta_s=0.4).soils

    rows = {"section": ["dam"], "layer": ["fill"], "k": [1e-5]}
    dam = check_seepage(Table.from_columns(rows), [DAM], SeepageSettings(3.0, realisations=0))
    geopandas.GeoDataFrame(rows, geometry=[DAM]).to_file("dam.gpkg")
    options = ["--river-level", "3", "--realisations", "0", "--land-edge", "closed"]
    status = command(["seepage", "dam.gpkg", *options, "-o", "dam.csv"])
    values = {"INPUT": "dam.gpkg", "RIVER_LEVEL": 3, "REALISATIONS": 0, "LAND_EDGE": 0}
    layer = processing.run("kfs:checkseepage", {**values, "REPORT": None})["OUTPUT"]

    tables = {
        "results": results,
        "reaches": review.reaches,
        "design": review.design_values,
        "plan": plan,
        "sections": cut.sections,
        "lines": cut.lines,
        "seepage": checked.results,
        "soils": soils,
    }
    return {
        "fields": {name: list(table.columns) for name, table in tables.items()},
        "counts": [status, len(review.reaches), len(cut.lines), len(again.review.reaches)],
        "kfs": results["kfs"].tolist(),
        "curve": soils[["alpha", "n", "theta_r"]].iloc[0].tolist(),
        "discharge": [
            float(dam.columns()["q"][0]),
            float(pandas.read_csv("dam.csv")["q"][0]),
            next(layer.getFeatures())["q"],
        ],
    }
