import gc
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from kfs_mapper.core.i18n import set_language

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def public_data():
    """The folder of public reference data, which is not ours to ship."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data folder ../shared/data is absent")
    return folder


@pytest.fixture(scope="session", autouse=True)
def no_layer_outlives_qgis(qgis_app):
    """QGIS 3.40 crashes at exit if a reference cycle still holds a test's raster layer."""
    yield
    gc.collect()


@pytest.fixture(autouse=True)
def english():
    """Before a test and after it, because a module's fixtures are made between the two."""
    set_language("en")
    yield
    set_language("en")


@pytest.fixture(scope="session")
def provider(qgis_app, qgis_processing):
    from kfs_mapper.algorithms.provider import KfsProvider

    provider = KfsProvider()
    assert qgis_app.processingRegistry().addProvider(provider)
    return provider


@pytest.fixture(scope="session")
def run(provider):
    """Run one of our algorithms through Processing: `run("krige", INPUT=layer, ...)`."""
    import processing

    def run(name, feedback=None, **parameters):
        values = {k: str(v) if isinstance(v, Path) else v for k, v in parameters.items()}
        return processing.run(f"kfs:{name}", values, feedback=feedback)

    return run
