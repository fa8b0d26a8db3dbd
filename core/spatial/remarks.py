"""Telling the user what the model of a survey is, and where it should not be trusted."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ..ground.classes import class_label
from ..ground.plausibility import misfit_warnings
from ..i18n import joined, say
from ..progress import Progress
from .frame.site import USUAL_HALF_WIDTH, Places, Site
from .frame.zones import NO_ZONE
from .geostatistics.lenses import EXTENT
from .geostatistics.pykrige_engine import can_solve
from .geostatistics.sample import MIN_ZONE_TESTS
from .geostatistics.validation import OUTLIER_Z
from .geostatistics.variogram import model_label
from .layers.assignment import layer_label
from .layers.effects import kinds_of
from .layers.estimates import FEW_IN_CLASS, class_estimates, kind_label, kind_offsets
from .observations import Observations, name_some
from .settings import MapSettings
from .strata.model import Strata
from .survey import Survey


def report_corridor(
    tests: Observations,
    places: Places,
    site: Site,
    settings: MapSettings,
    progress: Progress,
    strata: Strata | None = None,
) -> None:
    used = tests.used
    if site.levees and settings.half_width is None and site.half_width > USUAL_HALF_WIDTH:
        far = used[np.abs(places.offset[used]) > USUAL_HALF_WIDTH]
        progress.warn(
            say(
                "The corridor is widened from {usual:g} m to {width:g} m on each side, to take in "
                "these tests ({count}): {names}. If they are not of this levee, give the half "
                "width (HALF_WIDTH).",
                usual=USUAL_HALF_WIDTH,
                width=site.half_width,
                count=len(far),
                names=tests.name_some(far),
            )
        )
    tested = {*places.levee[used].tolist(), *(strata.surfaces if strata else ())}
    if blank := [line.name for index, line in enumerate(site.levees) if index not in tested]:
        progress.warn(say("Levees without tests are left blank: {names}.", names=name_some(blank)))
    bored = sorted(tested - set(places.levee[used].tolist()))
    if len(used) and bored:
        progress.warn(
            say(
                "Levees without tests take their K from their logged soils and from the other "
                "levees' tests, so it is assumed: {names}.",
                names=name_some([site.levees[index].name for index in bored]),
            )
        )
    stray = used[places.zone[used] == NO_ZONE]
    if site.zones is not None and len(stray):
        progress.warn(
            say(
                "Tests that lie in no zone ({count}): {names}. The ground outside the zones "
                "counts as one more zone.",
                count=len(stray),
                names=tests.name_some(stray),
            )
        )


def report_model(survey: Survey, progress: Progress) -> None:
    v = survey.variogram
    if not len(survey.tests.used):
        progress.warn(
            say(
                "No permeability test can be used, so K is assumed from the logged soils. It may "
                "be wrong by a factor of 100 either way, and no reach is found unlikely to exceed."
            )
        )
        return
    progress.info(
        say(
            "Tests: {count}. Variogram: {model}, nugget {nugget:.4g}, partial sill {psill:.4g}, "
            "range {along:.4g} m along and {across:.4g} m across.",
            count=len(survey.tests.used),
            model=model_label(v.model),
            nugget=v.nugget,
            psill=v.psill,
            along=v.range,
            across=v.range_across,
        )
    )
    for report in (_layers, _evidence, _zones, _lenses, _validation):
        report(survey, progress)
    if survey.settings.engine == "pykrige" and not all(
        can_solve(kriging.sample.weighed) for kriging in survey.krigings
    ):
        progress.warn(
            say(
                "PyKrige cannot take bounds, layers, soil classes or unlike kinds of test, so the "
                "built-in engine solves this map."
            )
        )


def _layers(survey: Survey, progress: Progress) -> None:
    if survey.layer:
        counts = [
            joined([layer_label(n), str(len(model.rows))]) for n, model in survey.models.items()
        ]
        progress.info(say("Tests by layer: {counts}.", counts=name_some(counts)))
    for text in misfit_warnings(survey.tests.misfit, survey.tests.labels):
        progress.warn(text)
    if few := [each for each in class_estimates(survey.models, survey.tests) if each.leans]:
        progress.warn(
            say(
                "Soil classes with fewer than {least} tests lean on a table of typical values, "
                "which reads high for intact fine soil: {classes}.",
                least=FEW_IN_CLASS,
                classes=name_some([joined([class_label(e.name), f"({e.tests})"]) for e in few]),
            )
        )


def _evidence(survey: Survey, progress: Progress) -> None:
    tests, used = survey.tests, survey.tests.used
    stated = Counter(tests.regime[row] for row in used if not tests.is_estimate[row])
    for offset in kind_offsets(survey.models, tests):
        progress.warn(
            say(
                "This map mixes {others} {usual} results with {count} {kind} ones. These are "
                "estimated to read {factor:.2g} times as high in like ground (90 % interval: "
                "{low:.2g} to {high:.2g}), and the map allows for that.",
                others=stated[offset.against]
                or int((kinds_of(tests)[used] == offset.against).sum()),
                usual=kind_label(offset.against),
                kind=kind_label(offset.name),
                count=offset.tests,
                **dict(zip(("factor", "low", "high"), offset.factors)),
            )
        )
    bounds = used[tests.side[used] != 0]
    if len(bounds):
        progress.info(
            say(
                "Values beyond an instrument's range count as bounds ({count}): {names}.",
                count=len(bounds),
                names=tests.name_some(bounds),
            )
        )
    by_layer = Counter(tests.layer[row] for row in used)
    for layer, count in Counter(tests.layer[row] for row in bounds).items():
        if 2 * count > by_layer[layer]:
            text = say(
                "Most of the tests are bounds, so how far K lies beyond them is poorly known. "
                "Where all are, the map shows their numbers."
            )
            progress.warn(joined([layer_label(layer), text], ": ") if layer else text)


def _zones(survey: Survey, progress: Progress) -> None:
    site = survey.site
    names = [levee.name for levee in site.levees] if len(site.levees) > 1 else [""]
    borrowed = [
        joined([names[mean.levee], layer and layer_label(layer), site.zone_label(mean.zone)], ": ")
        for layer in survey.layers
        for mean in survey.of_layer(layer).in_own_zones.zone_means
        if mean.is_borrowed and mean.zone != NO_ZONE
    ]
    if borrowed:
        progress.warn(
            say(
                "Zones with fewer than {least} tests borrow the common mean: {zones}.",
                least=MIN_ZONE_TESTS,
                zones=name_some(borrowed),
            )
        )


def _lenses(survey: Survey, progress: Progress) -> None:
    if rows := list(survey.lens_rows):
        progress.warn(
            say(
                "Tests that stand far apart from the rest, as in a lens of another soil "
                "({count}): {names}. They are kept out of the variogram, and each raises or lowers "
                "its own ground, for an assumed {along:g} m or so. Check their records.",
                count=len(rows),
                names=survey.tests.name_some(rows),
                along=EXTENT[0],
            )
        )
    for layer in survey.layers:
        if share := survey.models[layer].unseen_lenses[0]:
            text = say(
                "Several permeable lenses were met, so more are expected between the tests. The "
                "arithmetic means of reaches allow for them in {share:.1f} % of the ground.",
                share=100 * share,
            )
            progress.warn(joined([layer_label(layer), text], ": ") if layer else text)


def _validation(survey: Survey, progress: Progress) -> None:
    check = survey.cross_validation
    if not len(check.checked):
        return
    (progress.info if check.has_gain else progress.warn)(check.verdict())
    outliers = np.setdiff1d(check.outliers, survey.lens_rows).astype(int)
    if len(outliers):
        progress.warn(
            say(
                "Outliers, over {limit:g} standard deviations from what the other tests predict "
                "({count}): {names}. They stay in the map; check their records.",
                limit=OUTLIER_Z,
                count=len(outliers),
                names=survey.tests.name_some(outliers),
            )
        )
    ordinary = check.only(np.setdiff1d(check.checked, survey.lens_rows))
    if ordinary.zscore_rms > 1.15 + 2 / np.sqrt(len(check.checked)):
        progress.warn(
            say(
                "The errors in cross-validation are {ratio:.1f} times what the variogram allows, "
                "so the map's intervals are too narrow. Let the variogram be fitted.",
                ratio=ordinary.zscore_rms,
            )
        )
