"""Workbooks for the tests."""

import csv
import io

import openpyxl


def _cell(text):
    try:
        return float(text)
    except ValueError:
        return text or None


def workbook(change=None, /, **sheets):
    """Each sheet is rows of cells, or CSV text. `change` is applied to the first sheet."""
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        for row in (
            [map(_cell, row) for row in csv.reader(rows.splitlines())] if isinstance(rows, str) else rows
        ):
            sheet.append(list(row))
    if change:
        change(book.worksheets[0])
    book.save(data)
    return data.getvalue()


def shown_as(number_format, *cells):
    def change(sheet):
        for cell in cells:
            sheet[cell].number_format = number_format

    return change
