import openpyxl
import pytest


@pytest.fixture
def saved(tmp_path):
    """Save text as a file, or a dict of sheets' rows as a workbook."""

    def save(content, name="data"):
        if isinstance(content, str):
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
            return tmp_path / f"{name}.csv"
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / f"{name}.xlsx")
        return tmp_path / f"{name}.xlsx"

    return save
