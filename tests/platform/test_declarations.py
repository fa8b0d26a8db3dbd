"""A parameter is declared once, and the dialogs, the API, the command and the dock agree on it."""

import importlib
import math
import runpy
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException

import kfs_mapper
from kfs_mapper.algorithms.provider import ALGORITHMS
from kfs_mapper.api import command
from kfs_mapper.core.errors import InputError
from kfs_mapper.core.ground.logs import HIGHEST
from kfs_mapper.core.i18n import set_language
from kfs_mapper.core.parameters import borings, reading, seepage, soil
from kfs_mapper.core.parameters.declaration import Parameter
from kfs_mapper.core.soil.soils import MODELS
from kfs_mapper.core.soil.textures import TEXTURES
from kfs_mapper.ui.store import options
from support.layers import Log

ROOT = Path(__file__).resolve().parents[2]
LENGTH = Parameter("LENGTH", "number", "Length", "", unit="m")


@pytest.mark.parametrize(
    ("limits", "good", "bad", "words"),
    [
        ({"least": 1, "most": 1e6}, (1, 1e6), (0.999, 1e6 + 0.5), "from 1 to 1,000,000 m"),
        ({"above": 0}, (1e-300, np.float32(2)), (0, -1), "above 0"),
        ({"least": 10}, (10, np.int64(11), None), (9.9,), "10 m or more"),
        ({"above": 0, "most": 1}, (1,), (0, 1.01), "above 0 and at most 1 m"),
        ({"kind": "whole"}, (3, 3.0), (3.5,), "a whole number"),
    ],
)
def test_a_range_holds_to_its_very_ends(limits, good, bad, words):
    parameter = replace(LENGTH, **limits)
    for value in good:
        parameter.check(value)
    for value in bad:
        with pytest.raises(InputError, match=f"^LENGTH must be {words}, not {value:,}"):
            parameter.check(value)


@pytest.mark.parametrize("value", [math.nan, math.inf, "5"])
def test_what_is_no_number_is_refused_even_without_a_range(value):
    with pytest.raises(InputError, match="is not a number"):
        LENGTH.check(value)


def test_a_typed_value_may_have_its_own_unit():
    assert [LENGTH.parse(text) for text in ("20 cm", "２．５", "")] == [0.2, 2.5, None]


def test_a_value_out_of_range_gets_the_same_answer_everywhere(provider, tmp_path, capsys):
    words = "must be from 0.05 to 10 m, not 11."
    algorithm, values = provider.algorithm("checkseepage").create(), {"GRADIENT_LENGTH": "11"}
    assert words in algorithm.checkParameterValues(values, QgsProcessingContext())[1]
    with pytest.raises(QgsProcessingException, match=words):
        algorithm.run(values, QgsProcessingContext(), Log(), {}, False)
    with pytest.raises(InputError, match=words):
        kfs_mapper.check_seepage("sections.gpkg", gradient_length=11)
    output = str(tmp_path / "out.csv")
    assert command.main(["seepage", "a.gpkg", "--gradient-length", "11", "-o", output]) == 1
    assert words in capsys.readouterr().err
    (option,) = [each for each in options.LEVEE if each.name == "gradient_length"]
    with pytest.raises(InputError, match=words):
        option.parameter.parse("11", option.title)


def test_every_parameter_has_help_in_its_dialog_in_both_languages(provider):
    def helps():
        fresh = [algorithm.create() for algorithm in provider.algorithms()]
        found = {(a.name(), p.name()): p for a in fresh for p in a.parameterDefinitions()}
        assert [key for key, p in found.items() if p.help() not in p.toolTip()] == []
        return {key: p.help() for key, p in found.items()}

    english = helps()
    assert [key for key, text in english.items() if not text.endswith(".")] == []
    set_language("ja")
    assert [key for key, text in helps().items() if not text.endswith("。")] == []


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=lambda each: each.key)
def test_names_are_not_doubled_and_defaults_are_in_range(algorithm):
    names = Counter(each.name for each in algorithm.declared)
    assert set(names.values()) == {1}
    for parameter in algorithm.declared:
        parameter.check(parameter.default)
        assert not parameter.parent or parameter.parent in names


def test_the_review_s_reading_options_come_last(provider):
    definitions = provider.algorithm("reviewlevee").parameterDefinitions()
    names = [each.name() for each in definitions if each.flags() & each.Flag.FlagAdvanced]
    options = [name for name in names if name in {each.name for each in reading.KEYWORDS}]
    assert {"K_UNIT", "COLUMNS", "CRS"} <= set(options)
    assert names[-len(options) :] == options


def test_a_dialog_does_not_propose_a_limit_as_a_measurement(provider):
    from qgis.gui import QgsGui, QgsProcessingGui

    definition = provider.algorithm("invertmoisture").parameterDefinition("THETA_S")
    registry, kind = QgsGui.processingGuiRegistry(), QgsProcessingGui.WidgetType.Standard
    wrapper = registry.createParameterWidgetWrapper(definition, kind)
    widget = wrapper.createWrappedWidget(QgsProcessingContext())
    assert widget is not None and not wrapper.parameterValue()


def test_what_the_declarations_cannot_import_is_in_step():
    assert soil.TEXTURE.choices == ("none", *TEXTURES)
    assert soil.MODEL.choices == (*MODELS,)
    assert borings.LEVEE_HEIGHT.most == HIGHEST


@pytest.mark.parametrize("name", command.COMMANDS)
def test_each_option_of_the_command_has_help(name):
    (commands,) = [each for each in command._parser()._actions if each.dest == "command"]
    parser = commands.choices[name]
    assert [action.dest for action in parser._actions if not action.help] == []
    assert parser.format_help()


def test_the_typed_keywords_are_those_declared():
    script = runpy.run_path(str(ROOT / "scripts" / "make_keywords.py"))
    assert script["FILE"].read_text("utf-8") == script["source"](), "run scripts/make_keywords.py"


@pytest.mark.parametrize(
    ("path", "arguments", "has"),
    [
        ("computekfs.analysis_parameters", {}, "REFERENCE_TEMP"),
        ("mapping.mapping_parameters", {"needs_centerline": True}, "NUGGET"),
        ("reviewing.review_parameters", {"needs_centerline": False}, "STRETCH_LENGTH"),
        ("support.reading.seepage_inputs.seepage_parameters", {}, seepage.REALISATIONS.name),
        ("surveys.import_outputs", {"has_readings": False}, "LOGS"),
    ],
)
def test_released_lists_of_parameters_are_still_made(path, arguments, has):
    module, _, name = f"kfs_mapper.algorithms.{path}".rpartition(".")
    made = getattr(importlib.import_module(module), name)(**arguments)
    assert has in [each.name() for each in made]
