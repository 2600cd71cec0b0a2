"""Others' works go nowhere without their notices."""

import html
import json

import pytest

from conneeg.bundled import DATA
from conneeg.dashboard.publishing.licences import licences
from tests.dashboard.client import Tab
from tests.dashboard.test_electrodes import add_positions
from tests.seizing_files import seizing_edf, spreading
from tests.server.people import finished

CREDIT, TERMS = (DATA / "brain_outlines.LICENSE").read_text(encoding="utf-8").strip().split("\n\n", 1)


@pytest.mark.parametrize(("space", "has_outlines"), [("MNI152Lin", True), ("ACPC", False)])
def test_a_report_and_a_picture_credit_the_outlines_if_they_show_them(
    client, services, tmp_path, space, has_outlines
):
    entry = services.library.add_local(seizing_edf(tmp_path / "a.edf", spreading("LH")), "")
    tab = Tab(client, entry.id, cursor=36, candidate=30, layout="onset")
    add_positions(tab, space)
    report = html.unescape(finished(tab, "export/report").json["text"])
    picture = json.dumps(
        finished(tab, "export/picture/electrodes").json["figure"]["layout"], ensure_ascii=False
    )
    assert [CREDIT in report, TERMS in report, CREDIT in picture] == [has_outlines] * 3


def test_a_pages_notices_have_the_outlines_plotly_and_what_plotly_bundles():
    wanted = (TERMS, "plotly.js v", "Plotly, Inc.", "Permission is hereby granted", "ieee754", "MapLibre")
    assert [words for words in wanted if words not in licences()] == []
    assert len(licences()) < 20_000, "it holds notices, and no script"
