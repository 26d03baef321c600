"""Writers of each format, for a table given as rows of cells."""

import gzip
import json
from io import BytesIO
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import xlsxwriter
import xlwt


def as_csv(rows):
    return "\n".join(";".join(map(str, row)) for row in rows).encode()


def as_zip(files):
    with ZipFile(packed := BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)
    return packed.getvalue()


def as_xlsx(rows):
    with xlsxwriter.Workbook(packed := BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return packed.getvalue()


def as_xls(rows):
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    dated = xlwt.easyxf(num_format_str="YYYY-MM-DD hh:mm")
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, *[dated] * hasattr(cell, "hour"))
    book.save(packed := BytesIO())
    return packed.getvalue()


def as_html(rows):
    lines = ("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    return ("<html><table>" + "\n".join(lines) + "</table></html>").encode()


def as_json(rows):
    return json.dumps({"data": [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]}).encode()


FORMATS = {
    "csv": as_csv,
    "gz": lambda rows: gzip.compress(as_csv(rows), mtime=0),
    "zip": lambda rows: as_zip({"export/a.csv": as_csv(rows), "__MACOSX/._a.csv": b"\0", "terms.pdf": b"%PDF"}),
    "xlsx": as_xlsx,
    "xls": as_xls,
    "html": as_html,
}
NEM12 = """100,NEM12,202501180400,MDP,RETAILER
200,6001,E1B1,1,E1,N1,9,WH,360,
300,20250114,600,1200,1800,2400,A,,,,
300,20250115,3000,3600,0,4800,V,,,,
400,1,2,A,,
400,3,3,N,,
400,4,4,A,,
200,6001,E1B1,2,B1,N1,9,kWh,720,
300,20250114,0,24,A,,,,
900
"""


def green_button(*series):
    """Each series is its flow direction, its unit's code, its power of ten and its values for half hours."""
    entries = []
    for number, (flow, uom, power, values) in enumerate(series):
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>1800</e:duration>"
            f"<e:start>{1758002400 + 1800 * n}</e:start></e:timePeriod>"
            f"<e:value>{value}</e:value></e:IntervalReading>"
            for n, value in enumerate(values)
        )
        entries += [
            f'<link rel="self" href="m/{number}"/><link rel="related" href="t/{number}"/><e:MeterReading/>',
            f'<link rel="up" href="m/{number}/IntervalBlock"/><e:IntervalBlock>{readings}</e:IntervalBlock>',
            f'<link rel="self" href="t/{number}"/><e:ReadingType><e:flowDirection>{flow}</e:flowDirection>'
            f"<e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier><e:uom>{uom}</e:uom></e:ReadingType>",
        ]
    return '<feed xmlns:e="http://naesb.org/espi">' + "".join(f"<entry>{e}</entry>\n" for e in entries) + "</feed>"
