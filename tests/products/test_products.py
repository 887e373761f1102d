"""Files that are laid out like the climate and weather products that people download."""
import gzip
import json
import shutil
import subprocess
import zipfile

import h5py
import numpy as np
import pyproj
import xarray as xr

from support import ALPS, ALPS_UTM, DAY, LATS, LONS, Case, centres, cube, dates, plane

DAYMET = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [25.0, 60.0],
    "longitude_of_central_meridian": -100.0,
    "latitude_of_projection_origin": 42.5,
    "false_easting": 0.0,
    "false_northing": 0.0,
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
}
IDAHO = {"bounds": [330000, 4800000, 340000, 4810000], "cell": 500, "crs": "EPSG:32612"}


def projected(mapping, grid, cell, unit=1, **attributes):
    """The plane around a grid, on the map that CF attributes describe."""
    crs = pyproj.CRS.from_cf(mapping)
    x, y = (
        np.arange(axis.min() - 3 * cell, axis.max() + 3 * cell, cell) for axis in centres(grid, crs)
    )
    degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(*np.meshgrid(x, y))
    return xr.Dataset(
        {"p": (("y", "x"), plane(*degrees), {"grid_mapping": "map"}), "map": ((), 0, mapping)},
        {
            "x": ("x", x / unit, attributes),
            "y": ("y", y / unit, attributes),
            "lon": (("y", "x"), degrees[0]),
            "lat": (("y", "x"), degrees[1]),
        },
    )


class Netcdf(Case):
    def test_era5(self):
        data = cube([280, 281, 282], units="K").rename(p="t2m", time="valid_time", lat="latitude")
        data["tp"] = (data.t2m * 0 + 0.002).assign_attrs(units="m of water equivalent")
        data = data.assign_coords(number=0, expver=("valid_time", ["0001"] * 3))
        self.save(
            data,
            encoding={
                "t2m": {
                    "dtype": "int16",
                    "scale_factor": 0.01,
                    "add_offset": 270,
                    "_FillValue": -32767,
                },
                "valid_time": {"units": "seconds since 1970-01-01"},
            },
        )
        self.follows({"file": "a.nc", "variable": "t2m"}, [6.85, 7.85, 8.85], units="degC")
        self.follows({"file": "a.nc", "variable": "tp"}, [2, 2], units="mm")
        self.refused("a.nc", "'variable:'; it has t2m, tp")
        self.refused({"file": "a.nc", "variable": "t2"}, "did you mean 't2m'")

    def test_chirps_by_year(self):
        for year, start in ((2023, "2023-12-30"), (2024, "2024-01-01")):
            days = cube([year, year + 0.5], dates(start, 2, "1D"), lat=LATS[::-1], units="mm/day")
            self.save(
                days.astype("f4"),
                f"chirps-v2.0.{year}.days_p05.nc",
                encoding={"time": {"units": "days since 1980-1-1 0:0:0", "dtype": "f4"}},
            )
        self.follows(
            {"files": "chirps-*.nc"},
            np.array([2023, 2023.5, 2024, 2024.5]) / 24,
            period=DAY,
            units="mm/h",
        )

    def test_gridmet_in_its_own_zone(self):
        data = cube([10, 20], dates("2024-07-01", 2, "1D"), units="Percent").rename(time="day")
        data = data.assign_coords(crs=("crs", [3], {"grid_mapping_name": "latitude_longitude"}))
        self.save(data, encoding={"p": {"dtype": "u2", "scale_factor": 0.1, "_FillValue": 32767}})
        self.follows(
            {"file": "a.nc", "zone": "MST"}, [0.1, 0.2], start="2024-07-02T06:00", units="1"
        )

    def test_daymet_in_metres_and_kilometres(self):
        for name, unit in (("m.nc", 1), ("km.nc", 1000), ("m.zarr", 1), ("km.zarr", 1000)):
            data = projected(DAYMET, IDAHO, 1000, unit, units=name.split(".")[0])
            self.lies_flat(self.save(data.drop_vars(["lon", "lat"]), name), IDAHO, atol=0.002)

    def test_cordex_on_a_rotated_pole(self):
        pole = {
            "grid_mapping_name": "rotated_latitude_longitude",
            "grid_north_pole_latitude": 39.25,
            "grid_north_pole_longitude": -162.0,
        }
        data = projected(pole, ALPS_UTM, 0.11, units="degrees").rename(x="rlon", y="rlat")
        for name in ("a.nc", "a.zarr"):
            self.lies_flat(self.save(data.drop_vars(["lon", "lat"]), name))

    def test_wrf_with_only_the_degrees_of_its_cells(self):
        data = projected(DAYMET, IDAHO, 3000).drop_vars(["x", "y", "map"])
        del data.p.attrs["grid_mapping"]
        data = data.rename(x="west_east", y="south_north", lon="XLONG", lat="XLAT")
        self.lies_flat(self.save(data), IDAHO, atol=0.002)
        found = self.frames("a.nc", grid={"like": "a.nc", "crs": "EPSG:32612"})[0]
        self.assertAlmostEqual(np.isfinite(found).sum() / data.p.size, 1, delta=0.1)

    def test_dates_as_text_and_the_bands_of_an_image(self):
        data = cube([1, 2]).drop_vars("time").rename(time="Time")
        data["Times"] = "Time", np.array([b"2024-07-01_00:00:00", b"2024-07-01_01:00:00"])
        self.follows(self.save(data), [2], start="2024-07-01T01:00")
        self.save(cube([1, 2]).drop_vars("time").rename(time="band"))
        self.follows("a.nc", [1, 1], says="a.nc has 2 bands")

    def test_imerg_in_hdf5_with_longitude_first(self):
        for half in range(2):
            with h5py.File(self.folder / f"3B-HHR.{half}.HDF5", "w") as file:
                grid = file.create_group("Grid")
                rain = grid.create_dataset(
                    "precipitation",
                    data=np.float32(plane(*np.meshgrid(LONS, LATS[::-1])).T[None] + half),
                )
                rain.attrs.update(units=np.bytes_("mm/hr"), CodeMissingValue=np.bytes_("-9999.9"))
                grid["randomError"] = rain[...]
                for k, (name, values, units) in enumerate(
                    (
                        ("time", [1800 * half], "seconds since 2024-07-01 00:00:00 UTC"),
                        ("lon", LONS, "degrees_east"),
                        ("lat", LATS[::-1], "degrees_north"),
                    )
                ):
                    grid[name] = values
                    grid[name].attrs["units"] = np.bytes_(units)
                    grid[name].make_scale(name)
                    rain.dims[k].attach_scale(grid[name])
                    grid["randomError"].dims[k].attach_scale(grid[name])
        found = self.frames(
            {"files": "3B-HHR.*", "variable": "precipitation"}, steps=1, period=1800, units="mm/h"
        )
        self.near(found, plane(*centres(ALPS)) + [[[0]], [[1]]], atol=1e-4)

    def test_cmip_with_uneven_latitudes(self):
        lat = np.array([30, 38, 43, 45.2, 45.6, 47, 52, 60])
        data = cube([0], lat=lat, lon=np.arange(0, 360, 2.5), tilted=True)
        data["p"] = data.p.copy(data=np.broadcast_to(lat[:, None], data.p.shape))
        self.save(data.assign_coords(height=2.0))
        edges = (lat[1:] + lat[:-1]) / 2
        self.near(
            self.frames({"file": "a.nc", "resample": "nearest"}, grid=ALPS_UTM)[0],
            lat[np.searchsorted(edges, centres(ALPS_UTM)[1])],
        )

    def test_axes_in_any_order_and_direction(self):
        data = cube([0, 5], tilted=True)
        for k, order in enumerate((("lon", "lat", "time"), ("lat", "time", "lon"))):
            turned = data.transpose(*order).isel({order[0]: slice(None, None, -1)})
            for name in (f"{k}.nc", f"{k}.zarr"):
                self.save(
                    turned.isel(time=[1, 0]),
                    name,
                    encoding={"p": {"chunksizes" if "nc" in name else "chunks": (2, 2, 2)}},
                )
                self.near(self.frames(name, steps=1), plane(*centres(ALPS)) + [[[0]], [[5]]])

    def test_extra_axes(self):
        data = cube([1, 2]).expand_dims(level=[850, 500], member=["a", "b"], height=[2])
        data["p"] = data.p + xr.DataArray([[0, 10], [100, 110]], dims=("level", "member"))
        self.save(data)
        self.refused("a.nc", r"'level' \(850, 500\) and 'member' \(a, b\).*select: \{level: 850")
        self.follows({"file": "a.nc", "select": {"level": 500, "member": "b"}}, [111, 112])
        self.follows(
            {"file": "a.nc", "select": {"level": 850, "member": "b", "time": "2024-07-01T01:30"}},
            [12, 12],
        )
        self.refused({"file": "a.nc", "select": {"level": 700}}, "no level 700; it has 850, 500")
        self.refused({"file": "a.nc", "select": {"levl": 700}}, "did you mean 'level'")

    def test_an_axis_fills_the_layers_of_a_grid(self):
        data = cube([1, 2]).expand_dims(depth=[0.1, 0.5], axis=1)
        self.save(data + data.depth)
        grid = {"bounds": ALPS["bounds"], "shape": [2, 4, 4], "crs": "EPSG:4326"}
        self.near(self.frames("a.nc", grid=grid, steps=1)[..., 0, 0], [[1.1, 1.5], [2.1, 2.5]])

    def test_every_way_to_mark_a_missing_value(self):
        for mark, kind, attributes in (
            (-1, "f4", {"missing_value": [-2.0, -1.0]}),
            (-9999.9, "f4", {"missing_value": -9999.9}),
            (1e20, "f8", {"missing_value": np.float32(1e20)}),
            (-99, "i2", {"missing_value": "-99"}),
            (200, "i2", {"valid_range": np.int16([0, 100])}),
            (-5, "f4", {"valid_min": 0.0}),
            (-3, "i1", {"_Unsigned": "true", "valid_max": np.int8(-6)}),
            (400, "i2", {"scale_factor": 1.0, "add_offset": 0.0, "valid_max": np.int16(300)}),
            (9.969209968386869e36, "f4", {}),
            (-32767, "i2", {}),
        ):
            data = cube([7]).astype(kind)
            data.p[0, 0, 1] = mark
            data.p.attrs.update(attributes)
            self.save(data, encoding={"p": {"_FillValue": None}})
            self.near(self.frames("a.nc", grid="a.nc")[0, 0, :3], [7, np.nan, 7])

    def test_a_mark_that_is_not_declared(self):
        data = cube([7])
        data.p[0, 0, 1] = -9999
        self.frames(self.save(data), grid="a.nc", says="a.nc holds -9999 .* add 'nodata: -9999'")

    def test_a_trace_feeds_a_run(self):
        self.frames(self.save(cube([1, 2, 3], tilted=True)), grid=ALPS_UTM, steps=2)
        first = self.result()
        shutil.copy(self.folder / "out/c.nc", self.folder / "trace.nc")
        self.near(
            self.frames({"file": "trace.nc", "variable": "v"}, grid="trace.nc", steps=2), first
        )

    def test_classes_go_by_their_names(self):
        self.save(cube([20], flag_values=[10, 20], flag_meanings="water forest").astype("i2"))
        self.follows("a.nc", [2], type=["bare", "water", "forest"])

    def test_a_download_that_was_cut_short(self):
        whole = (self.folder / self.save(cube(np.arange(50), tilted=True))).read_bytes()
        for name, content in (("a.nc", whole), ("a.nc.gz", gzip.compress(whole))):
            (self.folder / name).write_bytes(content[: len(content) // 2])
            self.refused(name, "cut short")
        self.save(cube(np.arange(50), tilted=True), "b.nc", format="NETCDF3_CLASSIC")
        whole = (self.folder / "b.nc").read_bytes()
        (self.folder / "b.nc").write_bytes(whole[: len(whole) * 9 // 10])
        self.refused("b.nc", "cut short")


class Grib(Case):
    def grib(self, name, messages, edition=2):
        """Each message is its values and its keys, which ecCodes sets in one of its samples."""
        frame = {
            "Ni": len(LONS),
            "Nj": len(LATS),
            "dataDate": 20240701,
            "dataTime": 0,
            "longitudeOfFirstGridPointInDegrees": 8,
            "longitudeOfLastGridPointInDegrees": 13,
            "latitudeOfFirstGridPointInDegrees": 48,
            "latitudeOfLastGridPointInDegrees": 43,
            "iDirectionIncrementInDegrees": 0.5,
            "jDirectionIncrementInDegrees": 0.5,
            "centre": 7 if edition == 2 else 98,
        }
        rules = ""
        for values, keys in messages:
            for key, setting in {**frame, **keys, "bitsPerValue": 24}.items():
                rules += f"set {key} = {json.dumps(setting)};\n"
            cells = np.ravel(values + np.zeros((len(LATS), len(LONS))))
            rules += f"set values = {{{', '.join(map(str, cells))}}};\nwrite;\n"
        samples = subprocess.check_output(["codes_info", "-s"], text=True).strip()
        subprocess.run(
            [
                "grib_filter",
                "-o",
                name,
                self.text("rules", rules),
                f"{samples}/regular_ll_sfc_grib{edition}.tmpl",
            ],
            cwd=self.folder,
            check=True,
        )

    def test_era5_in_the_first_edition(self):
        ground = plane(*np.meshgrid(LONS, LATS)) / 10 + 250
        self.grib(
            "a.grib",
            [
                (ground + hour, {"paramId": code, "dataTime": 100 * hour})
                for hour in range(2)
                for code in (167, 165)
            ],
            edition=1,
        )
        self.refused("a.grib", "it has 2T, 10U")
        found = self.frames(
            {"file": "a.grib", "variable": "t2m"}, grid=ALPS_UTM, steps=1, units="K"
        )
        self.near(found, plane(*centres(ALPS_UTM)) / 10 + [[[250]], [[251]]], atol=0.01)

    def test_a_download_that_was_cut_short(self):
        self.grib("a.grib", [(hour + LONS, {"dataTime": 100 * hour}) for hour in range(3)])
        (self.folder / "a.grib").write_bytes((self.folder / "a.grib").read_bytes()[:-200])
        self.refused("a.grib", "cut short in message 3")

    def test_era5s_rain_is_for_the_hour_that_each_message_names(self):
        keys = {"paramId": 228, "stepType": "accum"}
        hours = [(0.001 * (2 + k), {**keys, "stepRange": f"{k}-{k + 1}"}) for k in range(3)]
        self.grib("a.grib", hours, edition=1)
        self.follows("a.grib", [2, 3, 4], units="mm/h", rtol=1e-4)
        self.follows({"file": "a.grib", "accumulated": True}, [2, 3, 4], units="mm/h", rtol=1e-4)

    def test_what_a_template_makes_of_the_units(self):
        self.grib("a.grib2", [(5, {"parameterCategory": 0, "parameterNumber": 7})])
        self.follows("a.grib2", [5], units="K")
        keys = {"productDefinitionTemplateNumber": 8, "parameterCategory": 1, "parameterNumber": 52}
        for process, name in enumerate(("mean.grib2", "sum.grib2")):
            keys["typeOfStatisticalProcessing"] = process
            self.grib(name, [(3 * end, {**keys, "stepRange": f"0-{end}"}) for end in (1, 2)])
        self.follows("sum.grib2", [3, 3], units="mm/h")
        self.refused({"file": "mean.grib2", "accumulated": True}, "no running total", units="mm/h")

    def test_a_forecast_with_levels_and_members(self):
        self.grib(
            "a.grib2",
            [
                (
                    200 + level / 10 + step + member / 2,
                    {
                        "productDefinitionTemplateNumber": 1,
                        "perturbationNumber": member,
                        "step": step,
                        "parameterCategory": 0,
                        "parameterNumber": 0,
                        "typeOfLevel": "isobaricInhPa",
                        "level": level,
                    },
                )
                for step in (0, 1)
                for level in (850, 500)
                for member in (0, 1)
            ],
        )
        self.refused("a.grib2", "'level' .* and 'member'")
        picked = {"file": "a.grib2", "select": {"level": 850, "member": 1}}
        self.follows(picked, [285.5, 286.5], units="K")
        self.follows({**picked, "units": "K"}, [12.35, 13.35], units="degC", rtol=1e-4)

    def test_rain_in_buckets_with_a_file_for_each_step(self):
        for start, end, amount in ((0, 1, 2), (0, 2, 5), (2, 3, 7), (2, 4, 8)):
            self.grib(
                f"gfs.f{end:03}",
                [
                    (
                        amount,
                        {
                            "productDefinitionTemplateNumber": 8,
                            "parameterCategory": 1,
                            "parameterNumber": 8,
                            "typeOfStatisticalProcessing": 1,
                            "stepRange": f"{start}-{end}",
                        },
                    )
                ],
            )
        self.follows({"files": "gfs.f*", "variable": "APCP"}, [2, 3, 7, 1, 0], units="mm/h")
        self.follows({"files": "gfs.f*"}, [2, 5, 7, 8], units="mm", says="accumulated: true")
        self.grib("gfs.f000", [(280, {})])
        self.follows(
            {"files": "gfs.f*", "variable": "APCP"},
            [2, 3],
            units="mm/h",
            says="gfs.f000, lack 'APCP'",
        )


class Archives(Case):
    def zipped(self, name, *files):
        with zipfile.ZipFile(self.folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in files:
                for path in (self.folder / file, *(self.folder / file).rglob("*")):
                    archive.write(path, "download" / path.relative_to(self.folder))
        return name

    def gzipped(self, name):
        (self.folder / f"{name}.gz").write_bytes(gzip.compress((self.folder / name).read_bytes()))
        (self.folder / name).unlink()
        return f"{name}.gz"

    def test_rasters(self):
        for day in (1, 2):
            self.geotiff(f"rain.2024.07.0{day}.tif", np.full((4, 4), day), 9, 47, 1)
        self.text("readme.txt", "What this is.")
        self.follows(self.zipped("one.zip", "rain.2024.07.01.tif", "readme.txt"), [1])
        self.zipped("two.zip", "rain.2024.07.01.tif", "rain.2024.07.02.tif")
        self.refused("two.zip", "name one, as in two.zip/download/rain.2024.07.01.tif")
        self.refused("two.zip/rain.tif", "the archive holds download/rain")
        self.follows("two.zip/download/rain.2024.07.02.tif", [2])
        self.follows({"files": "two.zip/download/*.tif"}, [1, 2], period=DAY)
        for day in (1, 2):
            self.gzipped(f"rain.2024.07.0{day}.tif")
        self.follows({"files": "rain.*.tif.gz"}, [1, 2], period=DAY)
        self.assertEqual(len(list(self.folder.glob("rain.*"))), 2)

    def test_an_ascii_grid_keeps_its_crs_and_its_checks(self):
        self.text("a.asc", "ncols 2\nnrows 1\nxllcorner 10\nyllcorner 45\ncellsize 1\n4,5 NA\n")
        self.text("a.prj", pyproj.CRS(4326).to_wkt("WKT1_ESRI"))
        for name in (self.zipped("a.zip", "a.asc", "a.prj"), self.gzipped("a.asc")):
            self.follows(name, [4.5], grid=ALPS_UTM)

    def test_netcdf_and_zarr(self):
        self.save(cube([1, 2]), "instant.nc")
        self.save(cube([3, 4]).rename(p="tp"), "accum.nc")
        self.zipped("cds.zip", "instant.nc", "accum.nc")
        self.follows({"file": "cds.zip", "variable": "tp"}, [3, 4])
        self.follows(self.zipped("download.nc", "accum.nc"), [3, 4])
        self.follows(self.gzipped("instant.nc"), [1, 2])
        self.follows(self.zipped("store.zip", self.save(cube([5, 6]), "a.zarr")), [5, 6])

    def test_tables_and_vector_files(self):
        self.text("w.csv", "time,wind\n0,1\n3600,2\n")
        for name in (self.zipped("w.zip", "w.csv"), self.gzipped("w.csv")):
            self.follows({"file": name, "column": "wind"}, [1, 2])
        self.text("p.geojson", {"type": "Point", "coordinates": [10.1, 45.9]})
        found = self.frames(self.zipped("p.zip", "p.geojson"), default=0)[0]
        self.assertEqual(np.argwhere(found).tolist(), [[0, 0]])
