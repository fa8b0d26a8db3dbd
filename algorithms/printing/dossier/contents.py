"""What the dossier says, before it is set on pages. Nothing here needs the main thread."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from qgis.core import Qgis

from .... import __version__
from ....core.figures.maps.cross_validation import cross_validation_figure
from ....core.figures.maps.kriging_report import validation_rows, variogram_rows
from ....core.figures.maps.longitudinal import profile_figure, profile_pages
from ....core.figures.maps.variograms import variogram_figure
from ....core.figures.page import show
from ....core.figures.soil.retention import model_title
from ....core.figures.soil.zone_curves import MOST_CURVES, zone_curves_figure
from ....core.figures.style import new_figure, to_png
from ....core.i18n import tr
from ....core.review import printing, wording
from ....core.review.planning import Plan
from ....core.review.printing import Row, topic_rows
from ....core.review.reaches import Reach
from ....core.review.review import Review
from ....core.review.strip_maps import View, strip_view
from ....core.review.tables import zone_soil
from ....core.soil.retention import branch_title
from ....core.soil.soils import Soils

_DPI = 220
_MOST_EXCLUDED = 300


@dataclass(frozen=True)
class Section:
    """One page of the template, repeated for as long as its rows last."""

    kind: str
    title: str
    lead: str = ""
    caption: str = ""
    rows: Sequence[Row] = ()
    #: The summary's second table, which is cut off where its frame ends.
    top: Sequence[Row] = ()
    #: A PNG file.
    figure: bytes = b""
    view: View | None = None
    #: Its name in the list of contents; "" for none.
    entry: str = ""


@dataclass(frozen=True)
class Dossier:
    review: Review
    plan: Plan
    soils: Soils | None
    #: By row of the tests' table, the id of its method, or "".
    methods: Sequence[str]
    title: str
    crs_name: str
    #: By parameter name, what repeats the run besides the settings of the map and the review.
    inputs: Mapping[str, object]
    #: The stations of each strip map.
    sheets: Sequence[Reach]
    date: datetime.date = field(default_factory=datetime.date.today)

    @property
    def footer(self) -> str:
        return f"{self.title}  ·  {self.date.isoformat()}  ·  Kfs Mapper {__version__}"

    def sections(self, kinds: Collection[str]) -> Iterator[Section]:
        """No figure is drawn for a page that is not among the template's `kinds`."""
        yield from self._results()
        yield from self._maps()
        with_figures = {
            "profile": self._profiles,
            "soils": self._soils,
            "variogram": self._variogram,
            "validation": self._validation,
        }
        for kind, make in with_figures.items():
            yield from make() if kind in kinds else ()
        title = tr("Method")
        tests = (tr("Field tests"), wording.field_tests(self.review.survey.tests, self.methods))
        rows = topic_rows([tests, *wording.method(self.review)])
        yield Section("notes", title, rows=rows, entry=title)
        title = tr("Excluded tests and warnings")
        yield Section("notes", title, rows=topic_rows(self._remarks()), entry=title)
        title = tr("Version and settings")
        lead = tr("The same layers and these parameters of kfs:reviewlevee give the same figures.")
        yield Section("notes", title, lead, rows=topic_rows(self._settings()), entry=title)

    def _results(self) -> Iterator[Section]:
        review, tests = self.review, self.review.survey.tests
        ranking = printing.ranking_rows(review)
        scope = tr(
            "Hydraulic conductivity along {length:,.0f} m of levee, from {used} of {total} tests",
            length=sum(levee.length for levee in review.survey.site.levees),
            used=len(tests.used),
            total=len(tests.labels),
        )
        findings = topic_rows(wording.findings(review, self.plan))
        yield Section("summary", self.title, scope, rows=findings, top=ranking)

        bounds = tr("The 95 % values are one-sided bounds on the mean, in m/s.")
        flag = tr("▲ marks a t* of {limit:g} or more.", limit=review.settings.index_limit)
        caption = bounds if review.floods is None else f"{bounds} {flag}"
        title, lead = tr("Ranked reaches"), wording.threshold_sentence(review)
        yield Section("ranking", title, lead, caption, ranking, entry=title)

        title, rows = tr("Design values"), printing.design_rows(review)
        lead = tr(
            "For the seepage analysis take the shaded column, the upper 95 % value of the "
            "arithmetic mean. Where a low conductivity is the unsafe case, as in a landside slope "
            "that must drain, take the lower 95 % value of the geometric mean."
        )
        caution = tr(
            "Values in grey rest on the model more than on tests: test before you use them."
        )
        yield Section("design", title, lead, f"{bounds} {caution}", rows, entry=title)

        if len(self.plan.points):
            title, rows = tr("Where to test next"), printing.plan_rows(review, self.plan)
            caption = tr("Each test allows for those before it.")
            if self.crs_name:
                caption += " " + tr("Coordinates are in {crs}.", crs=self.crs_name)
            lead = wording.plan_sentence(self.plan)
            yield Section("plan", title, lead, caption, rows, entry=title)

    def _profiles(self) -> Iterator[Section]:
        caption = tr(
            "The median and its band follow the middle of each zone. Tests are drawn at their "
            "station, whatever their offset. The black steps are the design values of the reaches."
        )
        for span, zones in profile_pages(self.review):
            yield Section(
                "profile",
                tr("Longitudinal profile"),
                tr("Stations {span} m", span=wording.stations(self.review, span)),
                caption,
                figure=to_png(profile_figure(self.review, span, zones), _DPI),
                entry=tr("Profiles"),
            )

    def _maps(self) -> Iterator[Section]:
        sheets, site = self.sheets, self.review.survey.site
        caption = tr(
            "The bar on the river side gives each reach's verdict. Stations, in m, are on the land "
            "side. Uncertainty is that of a new test: 0.3 is a factor of 2 on Kfs, and 0.5 of 3."
        )
        for number, sheet in enumerate(sheets, 1):
            yield Section(
                "map",
                tr("Strip map {number} of {count}", number=number, count=len(sheets)),
                tr("Stations {span} m", span=wording.stations(self.review, sheet)),
                caption,
                view=strip_view(site, sheet),
                entry=tr("Strip maps"),
            )

    def _soils(self) -> Iterator[Section]:
        soils = [] if self.soils is None else list(self.soils.by_zone.values())
        soils = [soil for soil in soils if soil.parameters]
        for start in range(0, len(soils), MOST_CURVES):
            group, title = soils[start : start + MOST_CURVES], tr("Zone curves")
            kinds = [
                tr("{model}, {branch}", model=model_title(soil), branch=branch_title(soil.branch))
                for soil in group
            ]
            yield Section(
                "soils",
                title,
                tr("Water retention and unsaturated conductivity."),
                tr(
                    "K(h) is drawn for the zone's Kfs over the whole site. For one reach, scale it "
                    "to that reach's design value."
                ),
                printing.soil_rows(group, kinds),
                figure=to_png(zone_curves_figure(group), _DPI),
                entry=title,
            )

    def _variogram(self) -> Iterator[Section]:
        survey, title = self.review.survey, tr("Variogram")
        rows = [
            (label, f"{show(value)} ({origin})" + _interval(interval))
            for label, value, origin, interval in variogram_rows(survey)
        ]
        figure = to_png(variogram_figure(survey, new_figure(12.3, 4.6)), _DPI)
        lead = tr("How the difference between two tests grows with their distance.")
        yield Section("variogram", title, lead, rows=topic_rows(rows), figure=figure)

    def _validation(self) -> Iterator[Section]:
        survey = self.review.survey
        if len(survey.cross_validation.checked):
            title = tr("Cross-validation")
            rows = [
                (
                    label,
                    value
                    if ideal == "–"
                    else tr("{value} (ideal: {ideal})", value=value, ideal=ideal),
                )
                for label, value, ideal in validation_rows(survey)
            ]
            outliers = survey.tests.name_some(survey.cross_validation.outliers)
            yield Section(
                "validation",
                title,
                survey.cross_validation.verdict(),
                tr(
                    "Each test is left out in turn and estimated from the others. The variogram "
                    "stays as it was fitted to all of them, so these figures are a little "
                    "optimistic."
                ),
                topic_rows([*rows, (tr("Outliers, kept in the map"), outliers or "–")]),
                figure=to_png(cross_validation_figure(survey, new_figure(8.3, 7.0)), _DPI),
                entry=title,
            )

    def _remarks(self) -> Iterator[tuple[str, str]]:
        survey = self.review.survey
        excluded = list(survey.tests.excluded.items())
        if not excluded:
            yield tr("Tests left out"), tr("None: every test was used.")
        for row, reason in excluded[:_MOST_EXCLUDED]:
            yield tr("Left out: {test}", test=survey.tests.labels[row]), reason
        if rest := excluded[_MOST_EXCLUDED:]:
            text = tr(
                "{count} more. The cross-validation layer of kfs:krige lists all.", count=len(rest)
            )
            yield tr("Tests left out"), text
        reasons = set(survey.tests.excluded.values())
        warnings = [text for text in survey.warnings if not any(map(text.endswith, reasons))]
        if self.soils is not None:
            site = survey.site
            for zone in np.unique(
                self.review.lattice.part_zone[self.review.lattice.part_zone >= 0]
            ):
                if zone_soil(site, self.soils, zone) is None:
                    warnings.append(self.soils.why_missing(site.zone_names[zone]))
        for text in warnings:
            yield tr("Warning"), text
        for text in survey.notes:
            if text != survey.cross_validation.verdict():
                yield tr("Note"), text

    def _settings(self) -> Iterator[tuple[str, str]]:
        survey = self.review.survey
        versions = f"Kfs Mapper {__version__}, QGIS {Qgis.version()}, numpy {np.__version__}"
        yield tr("Software"), versions
        yield tr("Date"), self.date.isoformat()
        yield tr("Coordinate system"), self.crs_name or "–"
        used = {"HALF_WIDTH": survey.site.half_width, "CELL_SIZE": survey.grid.cell}
        mapping = {**survey.settings.as_parameters(), **used}
        mapping.pop("THRESHOLD")  # the review has its own
        own = self.review.settings.as_parameters()
        groups: dict[str, Mapping[str, object]] = {
            tr("Inputs"): {k: v for k, v in self.inputs.items() if k not in {**mapping, **own}},
            tr("Map"): mapping,
            tr("Review"): own,
        }
        for topic, values in groups.items():
            yield topic, ",  ".join(f"{name}={_plain(value)}" for name, value in values.items())


def _interval(interval: str) -> str:
    return "" if interval == "–" else tr("; 90 % interval {interval}", interval=interval)


def _plain(value: object) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)
