"""What a run used that the user may not expect. The dock says it with the result."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsVectorLayer

from ...algorithms.support.reading.partial import WHOLE_PROPERTY, part_sentence, whole_count
from ...algorithms.support.reading.sources import Source
from ...core.i18n import tr
from ..store.layers import locate
from ..store.project import SurveyProject
from ..store.survey_file import TABLES
from .results import Step


def mark_parts(
    project: SurveyProject, steps: Sequence[Step], copies: dict[int, QgsVectorLayer]
) -> list[str]:
    """A sentence on each filtered input. A copy of a part is marked, for the algorithms."""
    said = []
    sources = [v for step in steps for v in step.parameters.values() if isinstance(v, Source)]
    for role in TABLES:
        layer = project.layer(role)
        if layer is None or not layer.subsetString() or (read := project.source(role)) is None:
            continue
        used, count = [s for s in sources if s.attributes is read.attributes], len(read.table)
        if used and project.ignores_filter(role):
            text = tr(
                "The filter on {name} is ignored: all its {count} rows are used.",
                name=layer.name(),
                count=count,
            )
            said.append(text)
        elif used or not count:
            whole = whole_count(locate(layer))
            said.append(str(part_sentence(layer.name(), count, whole)))
            for source in used:
                copies[id(source)].setCustomProperty(WHOLE_PROPERTY, whole)
    return list(filter(None, said))


def remarks_on(project: SurveyProject, steps: Sequence[Step]) -> list[str]:
    remarks = [project.keeper.trouble] if project.keeper.trouble else []
    layers = filter(None, map(project.layer, TABLES)) if project.is_ours else ()
    if unsaved := [layer.name() for layer in layers if layer.isModified()]:
        text = tr(
            "The run has edits that the survey's file lacks until you save them: {names}.",
            names=tr(", ").join(unsaved),
        )
        remarks.append(text)
    sections = project.layer("sections")
    if sections is not None and any(step.parameters.get("SECTIONS") for step in steps):
        text = tr(
            "No sections were cut: those of the layer {name} are used as they stand.",
            name=sections.name(),
        )
        remarks.append(text)
    return remarks
