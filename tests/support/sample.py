"""The shipped sample site."""

from kfs_mapper.core.files import RESOURCES

SAMPLE = RESOURCES / "sample"
TESTS, CENTERLINE, ZONES = (SAMPLE / f"{name}.geojson" for name in ("tests", "centerline", "zones"))
READINGS, RETENTION = SAMPLE / "readings.csv", SAMPLE / "retention.csv"
ALL_TESTS, LOGS, POSTS = (SAMPLE / f"{name}.geojson" for name in ("all_tests", "logs", "posts"))
FLOOD = SAMPLE / "flood.csv"
