"""A damaged file or a full disk gives one message and exit code 2, from a process of its own."""

import os
import subprocess
import sys

import pytest
from support import long_table

FIT = ("fit", "table.csv", "--column", "loss", "--sampler", "direct", "--draws", 500)


@pytest.fixture
def command(tmp_path):
    """Run the command in a folder that holds table.csv, with buffered output, as in a shell.

    It writes no bytecode, which a limit on the size of files would cut short.
    """
    long_table().to_csv(tmp_path / "table.csv", index=False)
    environment = {name: x for name, x in os.environ.items() if name != "PYTHONUNBUFFERED"}

    def run(*arguments, stdout=subprocess.PIPE, **options):
        return subprocess.run(
            [sys.executable, "-B", "-m", "bayes_evt", *map(str, arguments)],
            cwd=tmp_path,
            env=environment,
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )

    return run


def assert_one_error(run, phrase):
    assert run.returncode == 2, run.stderr
    (message,) = run.stderr.splitlines()
    assert message.startswith("Error: ")
    assert phrase in message


def test_a_truncated_saved_fit(command, fit, tmp_path):
    fit.save(path := tmp_path / "fit.nc")
    path.write_bytes(path.read_bytes()[:20_000])
    assert_one_error(command("decide", path, "--limit", 100), "fit.nc is not a whole fit")


def test_a_truncated_netcdf_file_of_data(command, tmp_path):
    long_table()["loss"].to_xarray().to_netcdf(path := tmp_path / "data.nc", engine="h5netcdf")
    path.write_bytes(path.read_bytes()[:3000])
    assert_one_error(command("decide", path, "--limit", 100), "It may be cut off")


@pytest.mark.parametrize(
    "flags",
    [
        ("--save", "out.nc"),
        ("--by", "site", "-o", "out.nc"),
        ("--by", "site", "-o", "out.csv"),
        ("--by", "site", "-o", "out.parquet"),
    ],
    ids=" ".join,
)
def test_a_write_that_fails_midway_keeps_the_old_file_and_leaves_no_other(command, flags, tmp_path):
    resource = pytest.importorskip("resource")
    old = tmp_path / flags[-1]
    old.write_text("an earlier result")
    run = command(
        *FIT, *flags, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
    )
    assert_one_error(run, "File too large")
    assert old.read_text() == "an earlier result"
    assert {path.name for path in tmp_path.iterdir()} == {"table.csv", old.name}


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="This system has no /dev/full.")
def test_standard_output_on_a_full_disk(command):
    with open("/dev/full", "w") as full:
        assert_one_error(command(*FIT, "--json", stdout=full), "No space left")


def test_a_reader_that_has_left_is_no_error(command):
    reader, writer = os.pipe()
    os.close(reader)
    run = command(*FIT, stdout=writer)
    os.close(writer)
    assert (run.returncode, run.stderr) == (141, "")
