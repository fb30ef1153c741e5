"""The rules of docs/architecture.md that import-linter cannot check."""

import re

from support import ROOT

PACKAGE = ROOT / "bayes_evt"


def test_few_modules_lie_loose():
    assert len(list(PACKAGE.glob("*.py"))) <= 10


def test_the_tests_folders_mirror_the_packages():
    layers = {path.parent.name.lstrip("_") for path in PACKAGE.glob("*/__init__.py")}
    tested = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert tested - {"promises"} == layers


def test_only_the_api_and_the_plots_accessor_touch_a_fits_private_attributes():
    private = re.compile(r"\._(posterior|diagnostics|pool|origin|versions|glance)\b")
    for path in PACKAGE.rglob("*.py"):
        if path.parent.name != "_api" and path != PACKAGE / "plots" / "_fits.py":
            code = re.sub(r"(?m)^ *from .*", "", path.read_text(encoding="utf-8"))
            assert not private.search(code), path


def test_the_plots_import_the_api_only_for_type_checking():
    for path in (PACKAGE / "plots").glob("*.py"):
        code = re.sub(r"if TYPE_CHECKING:\n(    .*\n|\n)+", "", path.read_text(encoding="utf-8"))
        assert ".._api" not in code, path


def test_no_module_imports_one_that_takes_the_lock_as_it_is_imported():
    """Two threads could then take its import lock and `exclusive` in opposite orders."""
    sources = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    takes_lock = re.compile(r"(?m)^with .*(exclusive|silenced)")
    locking = [path.stem for path, code in sources.items() if takes_lock.search(code)]
    assert locking == ["genpareto"]
    imports_it = re.compile(r"(?m)^ *from \..*\bgenpareto\b")
    importers = [path for path, code in sources.items() if imports_it.search(code)]
    assert importers == [PACKAGE / "__init__.py"]  # for type checkers alone
