"""The docs keep up with the code."""

import re

import matplotlib.pyplot as plt
import pytest
from support import ROOT

import bayes_evt as be
from bayes_evt._api.many_batches import STATUSES

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
GUIDES = sorted((ROOT / "docs" / "guides").glob("*.md"))


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


PAGES_WITH_CODE = [page for page in PAGES if blocks(page, "python")]


@pytest.mark.parametrize("page", PAGES_WITH_CODE, ids=lambda page: page.name)
def test_the_code_on_each_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "docs"}
    exec("\n".join(blocks(page, "python")), namespace)
    plt.close("all")
    assert any(isinstance(value, be.Fit | be.PooledFit) for value in namespace.values())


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
                anchors = [re.sub(r"[^\w-]", "", heading.replace(" ", "-")) for heading in headings]
                assert anchor in anchors, (page.name, target, anchor)


def test_the_files_named_in_the_architecture_exist():
    paths = re.findall(r"`((?:_\w+|priors|plots)/[\w./]*)`", text_of("architecture.md"))
    assert paths
    assert [path for path in paths if not (ROOT / "bayes_evt" / path).exists()] == []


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
