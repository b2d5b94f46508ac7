"""Write the files that the readers' tests read."""

import io
import zipfile

import openpyxl
import pytest

import markovteach as mt


def text_file(folder, text, encoding="utf-8", name="table.csv"):
    path = folder / name
    path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
    return path


def workbook(folder, rows=None, *, sheets=None, edit=None, name="table.xlsx"):
    """A workbook of one sheet or several. `edit` is handed the last sheet before it is saved."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in (sheets or {"Inputs": rows}).items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
    if edit:
        edit(sheet)
    book.save(folder / name)
    return folder / name


def rewrite(path, old, new, part="xl/worksheets/sheet1.xml"):
    """Change a workbook's XML, to hold what other programs write and openpyxl does not."""
    source = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    assert old in source.read(part)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            data = source.read(name)
            target.writestr(name, data.replace(old, new) if name == part else data)
    return path


def refusal(read, *args, **kwargs):
    """The message with which a call is refused."""
    with pytest.raises(mt.ModelError) as caught:
        read(*args, **kwargs)
    return str(caught.value)
