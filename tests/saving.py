"""Writing files as spreadsheets and portals do."""

import datetime
import gzip
import io
import zipfile
from xml.sax.saxutils import escape, quoteattr

import xlsxwriter
import xlwt


class Save:
    """Each method gives a file's bytes. A merge is (top, left, bottom, right), from 0."""

    @staticmethod
    def xlsx(sheets, merges=()):
        out = io.BytesIO()
        options = {"default_date_format": "yyyy-mm-dd", "in_memory": True}
        with xlsxwriter.Workbook(out, options) as book:
            book.set_properties({"created": datetime.datetime(2024, 1, 1)})
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for merge in merges:
                    sheet.merge_range(*merge, "")
                for at, row in enumerate(rows):
                    sheet.write_row(at, 0, row)
        return out.getvalue()

    @staticmethod
    def xls(sheets, merges=()):
        out, book = io.BytesIO(), xlwt.Workbook()
        dated, plain = xlwt.easyxf(num_format_str="yyyy-mm-dd"), xlwt.easyxf()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name, cell_overwrite_ok=True)
            for top, left, bottom, right in merges:
                sheet.merge(top, bottom, left, right)
            for at, row in enumerate(rows):
                for column, value in enumerate(row):
                    style = dated if isinstance(value, datetime.date) else plain
                    sheet.write(at, column, value, style)
        book.save(out)
        return out.getvalue()

    @classmethod
    def ods(cls, sheets, merges=()):
        spans = {(top, left): bottom - top + 1 for top, left, bottom, _ in merges}

        def cell(value, span):
            start = f'<table:table-cell table:number-rows-spanned="{span}"'
            if value is None:
                return f"{start}/>"
            if isinstance(value, datetime.date):
                return f'{start} office:value-type="date" office:date-value="{value}"/>'
            if isinstance(value, str):
                lines = "".join(f"<text:p>{escape(line)}</text:p>" for line in value.split("\n"))
                return f'{start} office:value-type="string">{lines}</table:table-cell>'
            return f'{start} office:value-type="float" office:value="{value}"/>'

        xml = ""
        for name, rows in sheets.items():
            xml += f"<table:table table:name={quoteattr(name)}>"
            for at, row in enumerate(rows):
                cells = (cell(value, spans.get((at, n), 1)) for n, value in enumerate(row))
                xml += f"<table:table-row>{''.join(cells)}</table:table-row>"
            xml += '<table:table-row table:number-rows-repeated="1000000"/></table:table>'
        return cls.ods_of(xml)

    @classmethod
    def ods_of(cls, tables):
        spaces = " ".join(
            f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
            for name in ("office", "table", "text")
        )
        body = f"<office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body>"
        root = "office:document-content"
        return cls.zip({"content.xml": f"<{root} {spaces}>{body}</{root}>"})

    @staticmethod
    def zip(members):
        out = io.BytesIO()
        with zipfile.ZipFile(out, "w") as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return out.getvalue()

    @staticmethod
    def gz(content):
        return gzip.compress(content, mtime=0)

    @staticmethod
    def parquet(frame):
        out = io.BytesIO()
        frame.write_parquet(out)
        return out.getvalue()
