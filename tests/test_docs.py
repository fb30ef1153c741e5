"""The docs keep up with the code."""

import re

import matplotlib.pyplot as plt
import pytest
from guides import GUIDES
from support import ROOT

import bayes_evt as be
from bayes_evt._api.many_batches import STATUSES

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_code_on_each_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "docs"}
    exec("\n".join(blocks(page, "python")), names)
    plt.close("all")
    assert any(isinstance(value, be.Fit | be.PooledFit) for value in names.values())


def test_the_model_file_shown_loads(write):
    (text,) = blocks(ROOT / "docs" / "models.md", "toml")
    assert be.load_model(write(text, "mine.toml")).g_s == be.priors.OneIn(100, 70, 110)


def test_links_lead_somewhere():
    for page in PAGES + GUIDES:
        for target, anchor in re.findall(
            r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text("utf-8").lower(), re.M)
                assert anchor in [
                    re.sub(r"[^\w-]", "", heading.replace(" ", "-")) for heading in headings
                ]


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("api.md", set(be.__all__) - {"__version__"}),
        ("api.md", [name for name in dir(be.Fit) if not name.startswith("_")]),
        ("models.md", be.priors.__all__),
        ("reports.md", be.plots.__all__),
        ("many-series.md", STATUSES),
    ],
)
def test_public_names_are_listed(page, names):
    assert [name for name in names if not re.search(rf"`{name}\b", text_of(page))] == []


def test_the_listed_warnings_are_the_ones_raised():
    source = "".join(path.read_text("utf-8") for path in (ROOT / "bayes_evt").rglob("*.py"))
    listed = re.findall(r"^\| `(\w+)` \|", text_of("warnings.md"), re.M)
    assert set(listed) == set(re.findall(r'Notice\(\s*"(\w+)"', source))
