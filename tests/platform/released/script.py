"""A user's script, written against release b20222d. Do not bring it up to date."""

import numpy as np
import processing

import kfs_mapper
from kfs_mapper.core.formats.table import Table
from kfs_mapper.core.soil.models import VanGenuchten
from kfs_mapper.core.soil.richards import Weather, simulate_column
from kfs_mapper.core.spatial.mapping import fit_survey
from kfs_mapper.core.spatial.raster import write_raster
from kfs_mapper.core.spatial.settings import MapSettings


def main():
    tests, readings = "survey.gpkg|layername=tests", "survey.gpkg|layername=readings"
    held = {"model": "exponential", "nugget": 0.02, "psill": 0.2, "range": 80, "range_across": 30}
    results = processing.run(
        "kfs:computekfs", {"INPUT": tests, "READINGS": readings, "OUTPUT": "results.gpkg"}
    )["OUTPUT"]
    site = {"INPUT": results, "CENTERLINE": "centerline.geojson", "HALF_WIDTH": 20}
    site.update({name.upper(): value for name, value in held.items()})
    mapped = processing.run("kfs:krige", {**site, "CELL_SIZE": 5, "OUTPUT": "kfs.tif"})
    planned = processing.run("kfs:suggesttests", {**site, "COUNT": 2, "OUTPUT": "memory:"})

    frame = kfs_mapper.compute_kfs(tests, readings, reference_temp=20)
    found = kfs_mapper.krige(frame, "centerline.geojson", None, half_width=20, **held)
    targets = frame.translate(4, 0).to_frame("geometry")

    points = np.array([[0.0, 0.0], [50.0, 0.0], [100.0, 9.0]])
    table = Table.from_columns({"kfs": [1e-6, 2e-5, 1e-4]})
    del held["range_across"]
    survey = fit_survey(table, points, settings=MapSettings(cell_size=5.0, **held))
    write_raster(survey, "plane.tif", "")
    loam = VanGenuchten(theta_s=0.43, theta_r=0.078, alpha=3.6, n=1.56)
    weather = Weather(time=3600.0 * np.arange(7), rain=np.full(7, 0.005), pet=np.zeros(7))
    theta = simulate_column([loam], 2.9e-6, weather, initial=0.25, depths=[0.07]).theta
    return {
        "counts": [mapped["TESTS_USED"], planned["OUTPUT"].featureCount()],
        "kfs": frame["kfs"].tolist(),
        "log10_k": found.predict(targets)["log10_k"].tolist(),
        "plane": np.ravel(survey.predict(points + 10)).tolist(),
        "theta": np.ravel(theta).tolist(),
    }
