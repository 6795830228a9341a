"""The flags that say how to read a table."""

from typing import Annotated

from typer import Option

Unit = Annotated[
    str | None, Option(metavar="m|ft|ftUS", help="Unit of the heights, if the table does not say; else m.")
]
Crs = Annotated[str | None, Option(metavar="CODE", help="CRS of projected coordinates, such as EPSG:32631.")]
Columns = Annotated[
    str | None,
    Option(metavar="LIST", help="latitude=Y,longitude=X, or every column's name for a file with no header."),
]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Encoding of the table, such as cp1250.")]
Sheet = Annotated[
    str | None,
    Option("--sheet", "--layer", metavar="NAME", help="Sheet of a workbook, or layer of a GeoPackage."),
]
Separator = Annotated[
    str | None,
    Option(metavar="CHARACTER", help="The table's separator (or tab, space, aligned), if it is misjudged."),
]
Decimal = Annotated[
    str | None, Option(metavar="point|comma", help="The table's decimal mark, to settle 1,234.")
]
