"""Compressed files, archives, and NumPy's and MATLAB's arrays."""

import bz2
import gzip
import io
import lzma
import pickle
import tarfile
import zipfile

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.io
from support import losses

import bayes_evt as be
from bayes_evt._utils import limits

VALUES = losses(20).round(3)
TEXT = "\n".join(["loss", *map(str, VALUES), ""]).encode()
MATRIX = np.column_stack([np.arange(20), VALUES, -VALUES])


def saved(save, *arrays, **keywords):
    save(file := io.BytesIO(), *arrays, **keywords)
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("data/loss.csv")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return file.getvalue()


def matlab_73(**arrays):
    with h5py.File(file := io.BytesIO(), "w", userblock_size=512) as store:
        for name, array in arrays.items():
            store[name] = np.atleast_2d(array).T
            store[name].attrs["MATLAB_class"] = np.bytes_("double")
    return b"MATLAB 7.3 MAT-file".ljust(512) + file.getvalue()[512:]


PACKERS = {
    "gzip": gzip.compress,
    "bzip2": lambda raw: bz2.compress(raw, 1),
    "xz": lzma.compress,
    "zstd": lambda raw: pa.compress(raw, "zstd", asbytes=True),
    "zip": lambda raw: zipped({"a/loss.csv": raw, "__MACOSX/._loss.csv": "x", "README": "x"}),
    "tar": tarred,
}
ARRAY_FORMATS = {
    "npz": lambda **arrays: saved(np.savez_compressed, **arrays),
    "mat": lambda **arrays: saved(scipy.io.savemat, arrays, do_compression=True),
    "mat 7.3": matlab_73,
}


@pytest.mark.parametrize("kind", PACKERS)
def test_packed_files(write, monkeypatch, kind):
    packed = PACKERS[kind](TEXT)
    assert be.read(write(packed)).tolist() == [*VALUES]
    with pytest.raises(be.InputError, match="cut off"):
        be.read(write(packed[: len(packed) // 2]))
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 20_000)
    with pytest.raises(be.InputError, match=r"unpacked size.*20,000"):
        be.read(write(PACKERS[kind](TEXT * 500)))


def test_sheet_chooses_a_file_in_an_archive(write):
    book = saved(pd.DataFrame({"loss": 2 * VALUES}).to_excel, sheet_name="North")
    path = write(zipped({"x/a.csv": TEXT, "b.xlsx": book}))
    with pytest.raises(be.InputError, match=r"'x/a.csv', 'b.xlsx'. Choose with --sheet"):
        be.read(path)
    for sheet, factor in (("A.csv", 1), (1, 1), ("b.xlsx", 2), ("b.xlsx:North", 2)):
        np.testing.assert_allclose(be.read(path, sheet=sheet), factor * VALUES)


@pytest.mark.parametrize("array", [VALUES, VALUES[None], VALUES[:, None], VALUES.astype(">f8")])
def test_a_vector(write, array):
    assert be.read(write(saved(np.save, array))).tolist() == [*VALUES]


def test_a_matrix_is_a_table(write):
    path = write(saved(np.save, MATRIX))
    with pytest.raises(be.InputError, match="Choose with --column"):
        be.read(path)
    assert be.read(path, 2).tolist() == [*VALUES]
    with pytest.raises(be.InputError, match=r"shape \(2, 10, 3\)"):
        be.read(write(saved(np.save, MATRIX.reshape(2, 10, 3))))


def test_named_fields_bring_their_dates(write):
    days = np.datetime64("2021-03-01") + np.arange(20).astype("timedelta64[D]")
    series = be.read(write(saved(np.save, np.rec.fromarrays([days, VALUES], names="day,loss"))))
    assert (series.tolist(), series.index[-1]) == ([*VALUES], pd.Timestamp("2021-03-20"))


@pytest.mark.parametrize("kind", ARRAY_FORMATS)
def test_files_of_several_arrays(write, monkeypatch, kind):
    make_file = ARRAY_FORMATS[kind]
    assert be.read(write(make_file(t=np.arange(20.0), loss=VALUES, seed=1.0))).tolist() == [*VALUES]
    path = write(make_file(loss=VALUES, runs=MATRIX))
    with pytest.raises(be.InputError, match=r"'runs' \(20, 3\).*--sheet"):
        be.read(path)
    assert be.read(path, "LOSS").tolist() == be.read(path, 2, sheet="runs").tolist() == [*VALUES]
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 20_000)
    with pytest.raises(be.InputError, match="unpacked size"):
        be.read(write(make_file(a=np.zeros(2000), b=np.zeros(2000))))


def test_a_matlab_struct(write):
    path = write(saved(scipy.io.savemat, {"out": {"loss": VALUES, "title": "run"}}))
    assert be.read(path).tolist() == be.read(path, "out.loss").tolist() == [*VALUES]


def test_nothing_is_unpickled(write, monkeypatch):
    objects = VALUES.astype(object)
    files = [saved(np.save, objects), saved(np.savez, a=objects), pickle.dumps(VALUES)]
    for name in ("load", "loads"):
        monkeypatch.setattr(pickle, name, lambda *_, **__: pytest.fail("unpickled"))
    for content in files:
        with pytest.raises(be.InputError, match=r"[Pp]ickle"):
            be.read(write(content))
