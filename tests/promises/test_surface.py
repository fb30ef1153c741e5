"""A program written against a release keeps working."""

import copy
import hashlib
import json

import pytest
from promises.surface import breaks, surface
from support import ROOT

RELEASES = sorted((ROOT / "tests" / "fixtures").glob("*/surface.json"))
# A release adds a line. If a record fails today's code, correct the code, and never the record.
CHECKSUMS = {
    "613fc3f": "d26cb667159ac4eade979124d8230a03",
    "29642b8": "da1caad04894f8053091f3be2b5073b8",
    "14e9bf8": "74e97160826d4d3ee780fdde51787543",
}


@pytest.fixture(scope="module")
def today():
    return surface()


def test_no_recorded_surface_has_been_edited_or_removed():
    def checksum(path):
        return hashlib.sha256(path.read_text("utf-8").encode()).hexdigest()[:32]

    assert {release.parent.name: checksum(release) for release in RELEASES} == CHECKSUMS


def test_nothing_released_has_gone_moved_or_become_required(today):
    assert RELEASES
    for release in RELEASES:
        assert list(breaks(json.loads(release.read_text()), today)) == [], release.parent.name


@pytest.mark.parametrize(
    ("damage", "said"),
    [
        (lambda s: s["names"].pop("bayes_evt.Fit.risk"), "Fit.risk is gone"),
        (lambda s: s["names"]["bayes_evt.fit"].pop("units"), "units is gone"),
        (lambda s: s["names"]["bayes_evt.fit"]["tail"].update(place=9), "tail moved"),
        (lambda s: s["names"]["bayes_evt.fit"]["seed"].update(default=None), "lost its default"),
        (lambda s: s["names"]["bayes_evt.fit"].update(x={"default": None}), "new and required"),
        (lambda s: s["flags"]["fit"].pop("-o"), "fit -o is gone"),
        (lambda s: s["flags"]["fit"]["--alpha"].update(repeats=False), "in another way"),
        (lambda s: s["flags"]["fit"]["--tail"].update(choices=["upper"]), "lost a choice"),
        (lambda s: s["flags"]["plan"]["--limit"].update(required=True), "became required"),
        (lambda s: s["keys"]["compare {pooled}"].remove(".pairs[].other"), "lost .pairs[].other"),
        (lambda s: s["keys"]["compare {pooled}"].remove(".warnings[].code"), "lost .warnings"),
        (lambda s: s["variables"]["Fit.pymc_model"].remove("variable zeta"), "lost variable zeta"),
    ],
)
def test_each_kind_of_break_is_caught(today, damage, said):
    damaged = copy.deepcopy(today)
    damage(damaged)
    (found,) = breaks(today, damaged)
    assert said in found
