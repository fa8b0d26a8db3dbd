"""Keeping the whole job in the survey's file, which another window may be changing too.

The project holds a working copy of the survey's options, and what the file held when it was last
seen. Comparing the three tells who has changed each option. A project from before options were
kept in the file has seen nothing, so its options move into the survey as its own changes.
"""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from qgis.core import QgsRasterLayer
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ...core.errors import InputError
from ...core.formats.survey_file import (
    DEM_KEY,
    OPTION_GROUPS,
    TABLES,
    SurveyFile,
    read_survey_file,
    write_options,
)
from ...core.i18n import mark, tr
from ..widgets.controls import ask
from .layers import content_digest, locate
from .survey_file import add_copy, open_table
from .survey_layers import OUTPUT_PROPERTY, add_survey

if TYPE_CHECKING:
    from .project import SurveyProject

#: The project's key for the survey's options as they were last seen, in JSON.
SEEN = "survey/seen"
_NAME_FIELDS = ("layers/zone_field", "layers/post_field")
#: The last documents are kept too. Of two, the later is simply the last.
_RESULTS = "results"
_AS_CUT = "results/sections_as_cut"
_OTHER_ROLES = [role for role in TABLES if role != "tests"]
_LABELS = {
    **{f"tables/{role}": title for role, title in TABLES.items()},
    DEM_KEY: mark("Elevation model (DEM)"),
    "layers/zone_field": mark("Zone name"),
    "layers/post_field": mark("Station of a post"),
    "map/layer": mark("Layer to map"),
}


class Keeper(QObject):
    #: Something that the user should know, such as options that came from another window.
    told = pyqtSignal(str)

    def __init__(self, project: SurveyProject) -> None:
        super().__init__(project)
        self._project = project
        #: Why the file lacks the last changes; empty if it has them.
        self.trouble = ""
        self._is_busy = False
        #: A conflict that the user has put off is not asked again until it matters.
        self._put_off: dict[str, tuple[str, str]] = {}
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._keep_if_shown)
        project.option_changed.connect(self.keep_soon)
        project.layers_changed.connect(self.keep_soon)

    def close(self) -> None:
        if self._timer.isActive():
            self._keep_if_shown()
        self._timer.stop()
        self._is_busy = True

    def keep_soon(self) -> None:
        if not self._is_busy:
            self._timer.start(0)

    def keep(self, insists: bool = False) -> bool:
        """Write this window's changes, and take the others'. False while a conflict stands.

        A run `insists`: a conflict is asked about again, and removed layers are put back.
        """
        self._timer.stop()
        if self._is_busy or (file := self._file()) is None:
            return True
        with self._busy():
            self._release_cut()
            theirs, seen = _state_of(file), self._seen(file)
            mine = self._state(file, seen)
            keys = sorted(key for key in {*mine, *theirs} if mine.get(key) != theirs.get(key))
            ours = [key for key in keys if mine.get(key) != seen.get(key)]
            clashes = {
                key: (mine.get(key, ""), theirs.get(key, ""))
                for key in ours
                if theirs.get(key) != seen.get(key) and not key.startswith(_RESULTS)
            }
            keeps_mine = self._settle(clashes, insists) if clashes else True
            if keeps_mine is None:
                return False
            ours = [key for key in ours if keeps_mine or key not in clashes]
            taken = {key: theirs.get(key, "") for key in keys if key not in ours}
            changes = {key: mine.get(key, "") for key in ours}
            if (changes or (insists and file.options is None)) and self._write(file, changes):
                theirs.update(changes)
            self._take(file, {**(self._removed(file) if insists else {}), **taken})
            self._remember(theirs)
        if names := [_label(key) for key in taken if not key.startswith(_RESULTS)]:
            text = tr("Taken from the survey's file: {names}.", names=tr(", ").join(names))
            self.told.emit(text)
        return True

    def turn(self) -> None:
        """The tests are now another layer. If that is a survey's, its options replace ours."""
        file, self.trouble, self._put_off = self._file(), "", {}
        with self._busy():
            self._project.remove_option(SEEN)
            self._project.remove_option(_RESULTS)
            if file is not None and file.options is not None:
                theirs = _state_of(file)
                blanks = dict.fromkeys([*self._options(), *_LABELS], "")
                self._take(file, {**blanks, **theirs})
                self._remember(theirs)
        self._project.option_changed.emit("")

    def has_options(self) -> bool:
        file = self._file()
        return file is not None and file.options is not None

    def dem(self) -> str | None:
        """The source of the elevation model. One that has gone is not left out in silence."""
        chosen = self._project.option("layers/dem")
        if (layer := self._project.qgis.mapLayer(chosen)) is not None:
            return str(layer.source())
        found = file.dem() if chosen and (file := self._file()) is not None else None
        return None if found is None else str(found)

    def _keep_if_shown(self) -> None:
        window = self._project.parent()
        if window is not None and window.isVisible():
            self.keep()

    @contextmanager
    def _busy(self) -> Iterator[None]:
        before, self._is_busy = self._is_busy, True
        try:
            yield
        finally:
            self._is_busy = before

    def _file(self) -> SurveyFile | None:
        path = self._project.path
        with suppress(InputError):  # reading the tests says what is wrong with it
            if path is not None and self._project.is_ours:
                return read_survey_file(path)
        return None

    def _release_cut(self) -> None:
        """Older projects use their last cut as the sections. Unless edited, it is only a result."""
        project = self._project
        as_cut, layer = project.option(_AS_CUT), project.layer("sections")
        if not as_cut or layer is None or project.option(SEEN):
            return
        project.remove_option(_AS_CUT)
        with suppress(InputError):
            if (source := project.source("sections")) and content_digest(source) == as_cut:
                project.choose({"sections": None})
            else:
                layer.removeCustomProperty(OUTPUT_PROPERTY)

    def _seen(self, file: SurveyFile) -> dict[str, str]:
        with suppress(ValueError, TypeError):
            return dict(json.loads(self._project.option(SEEN)))
        return _state_of(file) if file.options is None else {}

    def _remember(self, state: Mapping[str, str]) -> None:
        text = json.dumps({key: text for key, text in sorted(state.items()) if text})
        if text != self._project.option(SEEN):
            self._project.set_option(SEEN, text)

    def _options(self) -> dict[str, str]:
        keys = (*self._project.option_keys(*OPTION_GROUPS, _RESULTS), *_NAME_FIELDS)
        return {key: self._project.option(key) for key in keys}

    def _state(self, file: SurveyFile, seen: Mapping[str, str]) -> dict[str, str]:
        """What this window would have the file hold. Removing a layer only tidies the legend."""
        project, state = self._project, self._options()
        for role in _OTHER_ROLES:
            key = f"tables/{role}"
            state[key] = seen.get(key, "") if project.option(f"layers/{role}") else ""
            if (layer := project.layer(role)) is None:
                continue
            location = locate(layer)
            if location.path == file.path and location.part:
                state[key] = location.part
                continue
            try:
                source = project.filled(role)
                state[key] = "" if source is None else add_copy(file, role, source)
            except InputError as error:
                self._report(error)
        if (dem := project.qgis.mapLayer(project.option("layers/dem"))) is not None:
            state[DEM_KEY] = relative_to_survey(Path(dem.source()), file.path)
        elif project.option("layers/dem"):
            state[DEM_KEY] = seen.get(DEM_KEY, "")
        return {key: text for key, text in state.items() if text}

    def _removed(self, file: SurveyFile) -> dict[str, str]:
        project = self._project
        roles = (r for r in _OTHER_ROLES if project.option(f"layers/{r}") and not project.layer(r))
        return {f"tables/{role}": file.table(role) for role in roles if file.table(role)}

    def _settle(self, clashes: dict[str, tuple[str, str]], insists: bool) -> bool | None:
        """Whether this window's values win; None if the user does not say."""
        if clashes == self._put_off and not insists:
            return None
        keeps_mine = ask_about_clashes(
            self._project.parent(), {_label(key): texts for key, texts in clashes.items()}
        )
        self._put_off = clashes if keeps_mine is None else {}
        return keeps_mine

    def _write(self, file: SurveyFile, changes: Mapping[str, str]) -> bool:
        try:
            write_options(file.path, changes)
        except InputError as error:
            if not all(key.startswith(_RESULTS) for key in changes):
                self._report(error)
            return False
        self.trouble = ""
        return True

    def _report(self, error: InputError) -> None:
        text = tr(
            "The survey's file lacks the last changes of options or layers, which only this "
            "project has. {reason}",
            reason=error,
        )
        if text != self.trouble:
            self.trouble = text
            self.told.emit(text)

    def _take(self, file: SurveyFile, state: Mapping[str, str]) -> None:
        project, layers = self._project, {}
        for key, text in state.items():
            group, _, role = key.partition("/")
            if group == "tables" and role in _OTHER_ROLES:
                found = {role: open_table(file.path, text, role)} if text else {}
                layers[role] = add_survey(project.qgis, file.path, found).get(role)
            elif key == DEM_KEY:
                project.set_option("layers/dem", text and self._dem_id(file.path.parent / text))
            elif _is_option(key) and text != project.option(key):
                project.set_option(key, text)
        if layers:
            project.choose(layers)

    def _dem_id(self, path: Path) -> str:
        """For a file that is missing, a text that is no layer's id."""
        qgis = self._project.qgis
        layer = next((v for v in qgis.mapLayers().values() if Path(v.source()) == path), None)
        if layer is None and path.is_file():
            layer = qgis.addMapLayer(QgsRasterLayer(str(path), path.stem), False)
            if layer is not None:
                qgis.layerTreeRoot().addLayer(layer).setItemVisibilityChecked(False)
        return path.name if layer is None else str(layer.id())


def ask_about_clashes(window: QObject, clashes: Mapping[str, tuple[str, str]]) -> bool | None:
    """By label, the value here and the file's. Gives whether to keep those here; None to wait."""
    lines = [
        tr(
            "{label}: {mine} here, {theirs} in the file",
            label=label,
            mine=a or "–",
            theirs=b or "–",
        )
        for label, (a, b) in clashes.items()
    ]
    question = "\n".join([tr("These were also changed elsewhere. Which are to stay?"), *lines])
    answer = ask(window, question, tr("Mine"), tr("The file's"), cancel=tr("Cancel"))
    return answer == tr("Mine") if answer else None


def relative_to_survey(path: Path, survey: Path) -> str:
    """Relative if it lies in the survey's folder, and so moves with it."""
    is_inside = path.is_relative_to(survey.parent)
    return (path.relative_to(survey.parent) if is_inside else path).as_posix()


def _is_option(key: str) -> bool:
    return key.partition("/")[0] in (*OPTION_GROUPS, _RESULTS) or key in _NAME_FIELDS


def _state_of(file: SurveyFile) -> dict[str, str]:
    """Keys that a later version has added are left to it."""
    options = (file.options or {}).items()
    state = {key: text for key, text in options if _is_option(key) or key == DEM_KEY}
    tables = {f"tables/{role}": file.table(role) for role in _OTHER_ROLES}
    return {key: text for key, text in {**state, **tables}.items() if text}


def _label(key: str) -> str:
    from . import options  # which imports the project

    groups = (options.ANALYSIS, options.LEVEE, options.SOIL, options.SOIL_HELD)
    found = (
        each for group in (*groups, options.SOIL_TEXTURE, options.CURVE_TABLE) for each in group
    )
    return next((each.title for each in found if each.key == key), tr(_LABELS.get(key, key)))
