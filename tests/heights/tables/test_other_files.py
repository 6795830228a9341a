import gzip
import zipfile

import geopandas
import openpyxl
import pandas as pd
import pytest

from geoid_engine.errors import InputError
from heights.tables import read_table

HEADER = ["id", "lat", "lon", "H"]


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "marks.xlsx")
        return tmp_path / "marks.xlsx"

    return workbook


@pytest.fixture
def layer():
    columns = {"id": ["007", "Zürich"], "H": [1.5, 2.5], "serial": pd.array([2**53 + 1, None], dtype="Int64")}
    return geopandas.GeoDataFrame(columns, geometry=geopandas.points_from_xy([9, 9.5], [46, 46.5]), crs=4326)


def test_sheet_is_found_beside_notes_and_under_a_title(workbook, marks):
    rows = [["Line 7"], [], [None, *HEADER], [None, "007", 46.5, 9.5, 1.234], [None, 8, "46,75", 9, "12,5"]]
    frame = read_table(workbook(Notes=[["Read me"]], Data=rows))
    points = marks(frame)
    assert frame["id"].tolist() == ["007", 8]
    assert points["latitude"].tolist() == [46.5, 46.75]
    assert points["helmert_height"].tolist() == [1.234, 12.5]
    assert points.label(1) == "marks.xlsx, row 5 (8)"


def test_user_chooses_between_two_sheets(workbook):
    path = workbook(Old=[HEADER, ["A", 46, 9, 1]], New=[HEADER, ["A", 46, 9, 2]])
    with pytest.raises(InputError, match=r'"Old" and "New".*--sheet'):
        read_table(path)
    with pytest.raises(InputError, match='no sheet "Newer"'):
        read_table(path, sheet="Newer")
    assert read_table(path, sheet="New")["H"].tolist() == [2]


def test_formula_with_no_value_is_not_a_blank(workbook, marks):
    path = workbook(Data=[[*HEADER, "g"], ["A", 46, 9, 1, "=980000+1"], ["B", 46, 9, 1, None]])
    assert marks(read_table(path)).problems.tolist() == [
        'g "=980000+1" is not a number: correct the cell',
        "",
    ]


def test_number_shown_with_leading_zeros_keeps_them(workbook):
    path = workbook(Data=[HEADER, [7, 46, 9, 1]])
    book = openpyxl.load_workbook(path)
    book.active["A2"].number_format = "000"
    book.save(path)
    assert read_table(path)["id"].tolist() == ["007"]


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet"])
def test_layers_give_their_points(tmp_path, layer, marks, suffix, packed):
    path = tmp_path / f"marks.{suffix}"
    stored = layer if suffix == "geojson" else layer.to_crs(32632)
    stored.to_parquet(path) if suffix == "parquet" else stored.to_file(path)
    if packed:
        for part in list(tmp_path.iterdir()):
            part.with_name(part.name + ".gz").write_bytes(gzip.compress(part.read_bytes()))
            part.unlink()
    frame = read_table(f"{path}.gz" if packed else path)
    points = marks(frame)
    assert isinstance(frame, geopandas.GeoDataFrame)
    assert frame["id"].tolist() == ["007", "Zürich"]
    assert int(frame["serial"][0]) == 2**53 + 1
    assert points["latitude"] == pytest.approx([46, 46.5], abs=1e-9)
    assert points["longitude"] == pytest.approx([9, 9.5], abs=1e-9)


def test_zipped_shapefile_is_read_and_an_incomplete_one_is_not(tmp_path, layer):
    layer.to_file(tmp_path / "marks.shp")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("marks.*"):
            archive.write(part, part.name)
    assert read_table(tmp_path / "all.zip")["H"].tolist() == [1.5, 2.5]
    (tmp_path / "marks.dbf").unlink()
    with pytest.raises(InputError, match=r"put marks\.dbf in the same folder"):
        read_table(tmp_path / "marks.shp")


@pytest.mark.parametrize("part", ["a.shp", "a.dbf"])
def test_shapefile_that_is_cut_short_is_not_a_shorter_table(tmp_path, layer, part):
    layer.to_file(tmp_path / "a.shp")
    (tmp_path / part).write_bytes((tmp_path / part).read_bytes()[:-9])
    with zipfile.ZipFile(tmp_path / "b.zip", "w") as archive:
        for path in tmp_path.glob("a.*"):
            archive.write(path, path.name)
    for name in ("a.shp", "b.zip"):
        with pytest.raises(InputError, match=f"{part[1:]} of {name} is damaged or cut short"):
            read_table(tmp_path / name)


def test_geopackage_that_lacks_its_last_bytes_is_refused(tmp_path, layer):
    layer.to_file(tmp_path / "a.gpkg")
    (tmp_path / "a.gpkg").write_bytes((tmp_path / "a.gpkg").read_bytes()[:-9])
    with pytest.raises(InputError, match="cut short"):
        read_table(tmp_path / "a.gpkg")


def test_geojson_feature_that_gdal_would_drop_is_refused(tmp_path, layer):
    (tmp_path / "a.geojson").write_text(layer.to_json().replace('"Feature"', '"feature"', 1), "utf-8")
    with pytest.raises(InputError, match="1 feature whose type"):
        read_table(tmp_path / "a.geojson")


def test_user_chooses_between_two_layers(tmp_path, layer):
    layer.to_file(tmp_path / "marks.gpkg", layer="all")
    layer[1:].to_file(tmp_path / "marks.gpkg", layer="new")
    with pytest.raises(InputError, match="--layer"):
        read_table(tmp_path / "marks.gpkg")
    assert read_table(tmp_path / "marks.gpkg", sheet="new")["H"].tolist() == [2.5]


def test_named_index_of_a_parquet_file_is_a_column(tmp_path):
    pd.DataFrame({"H": [1.5]}, index=pd.Index(["007"], name="id")).to_parquet(tmp_path / "marks.parquet")
    assert read_table(tmp_path / "marks.parquet").to_dict("list") == {"id": ["007"], "H": [1.5]}


@pytest.mark.parametrize("suffix", ["xlsx", "gpkg", "geojson", "parquet"])
def test_damaged_file_is_refused(save, suffix):
    with pytest.raises(InputError, match=f"marks.{suffix} cannot be read"):
        read_table(save("broken", f"marks.{suffix}"))
