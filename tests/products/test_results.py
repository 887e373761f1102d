"""What other tools find in Terrane's results."""
import netCDF4
import numpy as np
import pyproj
from osgeo import gdal

from support import Case, cube


class Results(Case):
    def exported(self, name):
        self.terrane(
            "export", "out", "--to", "geotiff", "--variable", name, "-o", "map.tif", ranks=1
        )
        file = gdal.Open(str(self.folder / "map.tif"))
        # GDAL reads a side file only once it is asked for metadata.
        file.GetMetadata()
        return file

    def test_a_geotiff_has_units_dates_and_finite_statistics(self):
        data = cube([1, 3], units="mm")
        data.p[:, 0, :2] = [np.inf, 122]
        self.frames(self.save(data), grid="a.nc", steps=1, units="mm")
        file = self.exported("v")
        band = file.GetRasterBand(2)
        finite = data.p[1].values[np.isfinite(data.p[1])]
        self.assertEqual(band.GetUnitType(), "mm")
        self.assertEqual(band.GetMetadataItem("time"), "2024-07-01T01:00:00Z")
        self.assertIn("2024-07-01 01:00:00", band.GetDescription())
        self.near(band.GetStatistics(True, False), [3, 122, finite.mean(), finite.std()])
        found = self.frames("map.tif", grid="map.tif", start="2024-07-01T01:00", units="cm")
        self.near(found[0], data.p[1] / 10)

    def test_a_geotiff_names_its_classes(self):
        self.frames("forest", type=["bare", "forest"])
        file = self.exported("v")
        self.assertEqual(file.GetRasterBand(1).GetCategoryNames(), ["bare", "forest"])
        self.assertEqual(file.GetRasterBand(1).GetMetadataItem("flag_meanings"), "bare forest")
        self.follows("map.tif", [0], type=["forest", "bare"])
        file = self.exported("s")
        self.assertIsNone(file.GetRasterBand(1).GetCategoryNames())

    def test_the_grid_mapping_alone_places_a_trace(self):
        for code, name, lon, lat in (
            (32732, "transverse_mercator", 10, -20),
            (5070, "albers_conical_equal_area", -110, 40),
            (4326, "latitude_longitude", 10, 45),
            (3035, "lambert_azimuthal_equal_area", 10, 45),
            (3413, "polar_stereographic", -40, 75),
            (2154, "lambert_conformal_conic", 3, 46),
            (3857, "mercator", 10, 45),
        ):
            x, y = pyproj.Proj(code)(lon, lat)
            self.frames(1, grid={"bounds": [x, y, x + 2, y + 2], "cell": 1, "crs": code})
            with netCDF4.Dataset(self.folder / "out/c.nc") as trace:
                mapping = dict(trace["crs"].__dict__)
            del mapping["crs_wkt"]
            self.assertEqual(mapping["grid_mapping_name"], name)
            self.near(pyproj.Proj(pyproj.CRS.from_cf(mapping))(lon, lat), (x, y), atol=1e-3)
            seen = gdal.Open(f'NETCDF:"{self.folder}/out/c.nc":v').GetSpatialRef()
            self.assertEqual(seen.GetAuthorityCode(None), str(code))
