"""Figures of a dossier in cm/s."""

from kfs_mapper.core.reports.maps.cross_validation import cross_validation_figure
from support.reviews import clay_tests, survey_of_rows


def test_the_cross_validation_is_drawn_in_the_reports_unit():
    figure = cross_validation_figure(survey_of_rows(clay_tests(0, 12)), unit="cm/s")
    axis = figure.axes[0].yaxis
    assert (axis.get_label_text(), axis.get_major_formatter()(1e-7, 0)) == ("Test (cm/s)", "1e-5")
