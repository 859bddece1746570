"""Made-up events in the formats that have fixed positions or markup."""

ISF_ORIGINS = (
    "   Date       Time        Err   RMS Latitude Longitude  Smaj  Smin  Az Depth   Err Ndef Nsta "
    "Gap  mdist  Mdist Qual   Author      OrigID\n"
)


def placed(*cells):
    """A line with each text starting at its column, counted from 1 as formats' manuals do."""
    line = ""
    for column, text in cells:
        line = line.ljust(column - 1) + text
    return line + "\n"


def isf_origin(author, latitude, kind="ke"):
    return placed(
        (1, "2010/02/27 06:34:11.53"), (37, f"{latitude:8.4f}"), (46, " -72.8980"),
        (72, " 22.9f"), (116, kind), (119, author), (129, f"{author:>8}"),
    )  # fmt: skip


def isf_event(number, magnitudes, origins=None):
    origins = origins or f"{isf_origin('PRIME', -36.122)} (#PRIME)\n{isf_origin('OTHER', -30)}"
    listed = "".join(
        placed((1, kind), (7, f"{value:4.1f}"), (21, author), (31, f"{author:>8}"))
        for kind, value, author in magnitudes
    )
    return (
        f"Event {number:>9} Off Chile\n{ISF_ORIGINS}{origins}\n"
        f"Magnitude  Err Nsta Author      OrigID\n{listed}\n"
    )


def jma_record(latitude=" 381234", depth=" 2345", magnitudes="47D49W", kind="1"):
    return placed(
        (1, "J2012010105274510"), (22, latitude), (33, " 1423000"), (45, depth), (53, magnitudes),
        (61, kind), (69, "FAR E OFF MIYAGI"), (93, " 31K"),
    )  # fmt: skip


def spreadsheet_xml(**sheets):
    """Excel 2003 XML. A cell is text, or XML if it starts with <."""

    def cell(text):
        return text if text[0] == "<" else f'<Cell><Data ss:Type="String">{text}</Data></Cell>'

    def rows(lines):
        return "".join(f"<Row>{''.join(map(cell, line))}</Row>\n" for line in lines)

    namespace = "urn:schemas-microsoft-com:office:spreadsheet"
    body = "".join(
        f'<Worksheet ss:Name="{name}"><Table>{rows(lines)}</Table></Worksheet>'
        for name, lines in sheets.items()
    )
    return (
        '<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>'
        f'<Workbook xmlns="{namespace}" xmlns:ss="{namespace}">{body}</Workbook>'
    )
