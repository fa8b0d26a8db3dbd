"""Models and scripts written against a release keep working.

After adding a parameter or an output, record it with `KFS_RECORD=1 scripts/test tests/project`.
"""

import json
import os
from pathlib import Path

from kfs_mapper.algorithms.support.compat import to_python

RECORD = Path(__file__).with_name("interface.json")


def promises(algorithm):
    for parameter in algorithm.parameterDefinitions():
        yield f"{parameter.name()}: {parameter.type()} = {to_python(parameter.defaultValue())}"
        if parameter.type() == "enum":
            yield from (f"{parameter.name()} takes {option}" for option in parameter.options())
    yield from (f"gives {output.name()}" for output in algorithm.outputDefinitions())


def test_the_released_parameters_and_outputs_are_kept_and_recorded(provider):
    now = {algorithm.id(): list(promises(algorithm)) for algorithm in provider.algorithms()}
    released = json.loads(RECORD.read_text(encoding="utf-8"))
    lost = [
        (key, line) for key in released for line in released[key] if line not in now.get(key, ())
    ]
    assert lost == []
    if os.environ.get("KFS_RECORD"):
        text = json.dumps(now, indent=1, sort_keys=True, ensure_ascii=False)
        RECORD.write_text(text + "\n", encoding="utf-8")
        released = now
    assert [
        (key, line) for key in now for line in now[key] if line not in released.get(key, ())
    ] == []


def test_every_algorithm_has_help_and_an_icon(provider):
    assert provider.algorithms()
    for algorithm in provider.algorithms():
        assert len(algorithm.shortHelpString()) > 100, algorithm.id()
        assert not algorithm.icon().pixmap(24).isNull(), algorithm.id()
