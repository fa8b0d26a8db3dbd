"""How a review's layers look, and where the dock puts them."""

from qgis.core import QgsExpression, QgsExpressionContext, QgsProject, QgsRenderContext

from kfs_mapper.algorithms.support.writing.review_layers import style_reaches, style_section_lines
from kfs_mapper.algorithms.support.writing.styles import style_tests
from kfs_mapper.core.review.priorities import RESULTS
from kfs_mapper.core.review.verdicts import VERDICTS
from kfs_mapper.ui.running.legend import add_output
from support.layers import make_layer


def colours(layer):
    """Of each feature's uppermost stroke."""
    renderer, context = layer.renderer().clone(), QgsRenderContext()
    renderer.startRender(context, layer.fields())
    symbols = (renderer.symbolForFeature(each, context) for each in layer.getFeatures())
    found = [symbol.symbolLayer(symbol.symbolLayerCount() - 1).color().name() for symbol in symbols]
    renderer.stopRender(context)
    return found


def test_reaches_and_sections_take_the_check_s_colour_and_else_the_verdict_s(qgis_app):
    rows = [{"result": code, "verdict": "unlikely", "priority": 1} for code in RESULTS]
    for kind, style in (("Polygon", style_reaches), ("LineString", style_section_lines)):
        style(layer := make_layer(rows, kind))
        assert colours(layer) == [colour for _, colour in RESULTS.values()]
    style_reaches(layer := make_layer([{"result": "", "verdict": v} for v in VERDICTS], "Polygon"))
    assert colours(layer) == [colour for _, colour in VERDICTS.values()]


def test_only_the_first_five_reaches_are_labelled(qgis_app):
    layer = make_layer([{"priority": n, "rank": 7 - n} for n in (1, 5, 6)], "Polygon")
    style_reaches(layer)
    label, context, texts = layer.labeling().settings().fieldName, QgsExpressionContext(), []
    for feature in layer.getFeatures():
        context.setFeature(feature)
        texts.append(QgsExpression(label).evaluate(context) or "")
    assert texts == ["Priority 1", "Priority 5", ""]


def test_a_legend_is_in_the_chosen_unit_and_its_rules_stay_in_si(qgis_app):
    layer = make_layer([{"kfs": 1e-6}, {"kfs": 1e-4}], "Point")
    style_tests(layer, unit="cm/s")
    rule = layer.renderer().rootRule().children()[0]
    assert rule.label() == "≤ 2e-4 cm/s" and "<= -5.69" in rule.filterExpression()


def test_results_are_one_group_with_points_over_lines_over_areas(qgis_app):
    project, kinds = QgsProject(), ("Polygon", "Point", "LineString")
    layers = {kind: make_layer([{"a": 1}], kind) for kind in kinds}
    for kind, layer in layers.items():
        add_output(project, layer, kind, None, True)
    (group,) = project.layerTreeRoot().children()
    expected = [layers[kind].id() for kind in ("Point", "LineString", "Polygon")]
    assert (group.name(), group.findLayerIds()) == ("Results", expected)
    project.removeAllMapLayers()
