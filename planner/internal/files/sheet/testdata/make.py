"""Writes the old workbook of the tests, with Debian's python3-xlwt. Run it in this folder."""
import datetime
import gzip
import io

import xlwt

book = xlwt.Workbook()
sheet = book.add_sheet("Sites")
sheet.write_merge(0, 0, 0, 2, "Report")
for column, header in enumerate(["id", "name", "cost", "opened", "open"]):
    sheet.write(1, column, header)
sheet.write(2, 0, 1067, xlwt.easyxf(num_format_str="00000"))
sheet.write(2, 1, "Köln")
sheet.write_merge(2, 3, 2, 2, 13.4877, xlwt.easyxf(num_format_str="00.0"))
sheet.write(2, 3, datetime.date(2024, 3, 1), xlwt.easyxf(num_format_str="D. MMMM"))
sheet.write(2, 4, True)
sheet.write(3, 0, -7)
sheet.write(3, 1, "東京")
sheet.row(3).set_cell_error(3, "#DIV/0!")
sheet.write(3, 4, xlwt.Formula("2*3"))
sheet.row(3).hidden = True
for column, number in enumerate([1, 2.5, 0.07]):
    sheet.write(4, column, number)

# These strings go on over several records.
long = book.add_sheet("Long")
long.visibility = 2
for row, text in enumerate(["a" * 9000, "я" * 9000, "end"]):
    long.write(row, 0, text)
book.add_sheet("Empty")

data = io.BytesIO()
book.save(data)
with open("book.xls.gz", "wb") as file:
    file.write(gzip.compress(data.getvalue(), mtime=0))
