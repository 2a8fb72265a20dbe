"""Workbooks as programs other than Excel write them. Old versions of python-calamine reject these."""

import io
import zipfile

import openpyxl
import pytest

import omopt


def rewritten_workbook(path, rename, edit):
    workbook = openpyxl.Workbook()
    workbook.active.append(["name", "shape", "scale", "preventive_cost", "failure_surplus"])
    workbook.active.append(["seal", 2.5, 300, 10, 90])
    buffer = io.BytesIO()
    workbook.save(buffer)
    with zipfile.ZipFile(buffer) as original, zipfile.ZipFile(path, "w") as copy:
        for name in original.namelist():
            copy.writestr(rename(name), edit(original.read(name).decode()))
    return path


def unchanged(text):
    return text


def with_another_prefix(text):
    return text.replace("xmlns:r=", "xmlns:d3p1=").replace("r:id", "d3p1:id")


def with_backslashes(name):
    return name.replace("/", "\\")


@pytest.mark.parametrize(
    ("rename", "edit"), [(unchanged, with_another_prefix), (with_backslashes, unchanged)]
)
def test_the_workbook_is_read(tmp_path, rename, edit):
    path = rewritten_workbook(tmp_path / "parts.xlsx", rename, edit)
    (seal,) = omopt.load_plant(path, horizon=1000, fixed_cost=5).components
    assert seal.lifetime == omopt.Weibull(shape=2.5, scale=300)
