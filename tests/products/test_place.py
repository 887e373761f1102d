"""Where a raster's values land, and in what units."""
import numpy as np
import pyproj
from osgeo import gdal

from support import ALPS, ALPS_UTM, Case, centres, cube, plane

LONDON = {"bounds": [620000, 5660000, 780000, 5760000], "cell": 20000, "crs": "EPSG:32630"}
FIJI = {"bounds": [740000, 8050000, 900000, 8150000], "cell": 20000, "crs": "EPSG:32760"}
GLOBE = {"bounds": [-180, -60, 180, 60], "cell": 30, "crs": "EPSG:4326"}
DRY = {f"moisture_{name}": 0.06 for name in ("1h", "10h", "100h", "herb", "woody")}


def wave(lon, lat):
    return 100 * np.sin(np.radians(lon)) + lat


class Longitudes(Case):
    def test_across_greenwich_and_the_antimeridian(self):
        for west in (-0.5, -180):
            lon, lat = np.meshgrid(np.arange(360) + west + 0.5, np.arange(89.5, -90, -1))
            self.geotiff("a.tif", wave(lon, lat), west, 90, 1)
            for grid in (
                LONDON,
                FIJI,
                {**ALPS, "bounds": [179, 45, 181, 46]},
                {**ALPS, "bounds": [-1, 45, 1, 46]},
                {**ALPS, "bounds": [250, 45, 251, 46]},
                {"bounds": [-3e5, -3e5, 3e5, 3e5], "cell": 1e4, "crs": "EPSG:3413"},
            ):
                found = self.frames({"file": "a.tif", "resample": "bilinear"}, grid=grid)[0]
                self.near(found, wave(*centres(grid)), atol=2 if "3413" in grid["crs"] else 0.1)
            self.near(
                self.frames({"file": "a.tif", "resample": "sum"}, grid=GLOBE).sum(),
                wave(lon, lat)[30:150].sum(),
                atol=1e-6,
            )

    def test_links_between_grids(self):
        def linked(source, target, space):
            scenario = self.scenario(0, grid=target, steps=1, default=0)
            scenario["grids"]["from"] = source
            scenario["components"]["source"] = {
                "model": "m.yaml",
                "grid": "from",
                "period": 3600,
                "data": {"v": "a.tif"},
            }
            del scenario["components"]["c"]["data"]
            scenario["links"] = [{"from": "source.v", "to": "c.v", "space": space}]
            self.run_scenario(scenario)
            return self.result()[-1]

        lon, lat = np.meshgrid(np.arange(0.25, 360, 0.5), np.arange(59.75, 40, -0.5))
        self.geotiff("a.tif", wave(lon, lat), 0, 60, 0.5)
        for target in (LONDON, {**ALPS, "bounds": [-2.1, 45, 1.9, 46], "cell": 1}):
            for space in ("mean", "nearest"):
                self.near(
                    linked({"like": "a.tif"}, target, space), wave(*centres(target)), atol=0.8
                )
        globe = {**ALPS, "bounds": [-180, 40, 180, 60], "cell": 10}
        self.near(linked({"like": "a.tif"}, globe, "sum").sum(), wave(lon, lat).sum(), atol=1e-6)
        self.geotiff("a.tif", np.ones((5, 8)), 620000, 5760000, 20000, "EPSG:32630")
        globe["bounds"] = [0, 40, 360, 60]
        self.near(linked({"like": "a.tif"}, globe, "sum")[0, [0, -1]].sum(), 40, atol=1e-6)

    def test_a_mean_along_the_seam_of_a_polar_grid(self):
        lon, lat = np.meshgrid(np.arange(-179.75, 180, 0.5), np.arange(89.75, 60, -0.5))
        self.geotiff("a.tif", 100 * np.cos(np.radians(lon)) + 0 * lat, -180, 90, 0.5)
        grid = {"bounds": [-2e6, -2e6, 2e6, 2e6], "cell": 1e5, "crs": "EPSG:3413"}
        lon, lat = centres(grid)
        found = self.frames({"file": "a.tif", "resample": "mean"}, grid=grid)[0]
        self.near(found[lat < 85], 100 * np.cos(np.radians(lon[lat < 85])), atol=6)

    def test_bounds_across_the_antimeridian(self):
        self.geotiff("a.tif", np.arange(360.0)[None], -180, 46, 1)
        grid = {"bounds": [178, 45, -179, 46], "cell": 1, "crs": "EPSG:4326"}
        self.near(self.frames("a.tif", grid=grid)[0], [[358, 359, 0]])

    def test_an_excerpt_whose_longitudes_wrap(self):
        data = cube([0], lat=np.arange(54.0, 48, -1), lon=np.arange(-4.0, 4), tilted=True)
        self.lies_flat(self.save(data.assign_coords(lon=data.lon % 360)), LONDON, atol=0.05)

    def test_a_grid_like_a_raster_on_the_antimeridian(self):
        self.geotiff("a.tif", np.ones((5, 8)), 740000, 8150000, 20000, "EPSG:32760")
        found = self.frames("a.tif", grid={"like": "a.tif", "crs": "EPSG:4326"})[0]
        self.assertAlmostEqual(np.nansum(found), 40, delta=6)

    def test_a_raster_without_a_crs(self):
        lon, lat = np.meshgrid(np.arange(9.05, 12, 0.1), np.arange(46.95, 44, -0.1))
        self.geotiff("a.tif", plane(lon, lat), 9, 47, 0.1, crs=None)
        self.lies_flat("a.tif", says="a.tif names no CRS and looks to be in degrees")
        self.lies_flat({"file": "a.tif", "crs": 4326})
        self.geotiff("b.tif", plane(lon, lat), 9, 47, 0.1, crs="EPSG:32632")
        self.lies_flat({"file": "b.tif", "crs": "EPSG:4326"})


class Sums(Case):
    def test_totals_are_kept(self):
        people = np.random.default_rng(1).integers(0, 9, (23, 31))
        self.geotiff("a.tif", people, 600000, 5030000, 1000, "EPSG:32632")
        for grid in (
            {"cell": 300},
            {"cell": 2700},
            {"crs": "EPSG:3035", "cell": 700},
            {"crs": "EPSG:4326", "cell": 0.05},
        ):
            for kind in ("float64", "int32"):
                found = self.frames(
                    {"file": "a.tif", "resample": "sum"}, type=kind, grid={"like": "a.tif", **grid}
                )
                self.near(np.nansum(found), people.sum(), atol=1e-3)

    def test_totals_are_kept_round_a_pole_and_across_the_seam(self):
        self.geotiff("a.tif", np.ones((10, 180)), -180, 90, 2)
        for grid in (
            {"bounds": [-3e6, -3e6, 3e6, 3e6], "cell": 2e5, "crs": "EPSG:3413"},
            {"bounds": [-3.1e6, -3.1e6, 3.1e6, 3.1e6], "cell": 2e5, "crs": "EPSG:3413"},
        ):
            summed = {"file": "a.tif", "resample": "sum", "gaps": 0}
            self.near(self.frames(summed, grid=grid).sum(), 1800, atol=1e-3)
        lat = np.array([30, 38, 43, 45.2, 45.6, 47, 52, 60])
        self.save(cube([1], lat=lat, lon=np.arange(0, 360, 2.5)))
        globe = {**GLOBE, "bounds": [-180, 0, 180, 90]}
        found = self.frames({"file": "a.nc", "resample": "sum", "gaps": 0}, grid=globe)
        self.near(found.sum(), 8 * 144, atol=1e-6)

    def test_the_same_bits_on_any_ranks(self):
        self.geotiff("a.tif", np.random.default_rng(2).random((90, 70)), 10, 46, 0.01)
        options = {"grid": {"like": "a.tif", "crs": "EPSG:32632", "cell": 1100}}
        alone = self.frames({"file": "a.tif", "resample": "sum"}, ranks=1, **options)
        scenario = self.scenario({"file": "a.tif", "resample": "sum"}, **options)
        scenario["components"]["c"]["tile"] = [37, 41]
        self.run_scenario(scenario, ranks=4)
        np.testing.assert_array_equal(self.result(), alone)

    def test_fractions_that_a_count_loses(self):
        self.geotiff("a.tif", np.full((4, 4), 0.4), 10, 46, 0.25)
        self.frames(
            {"file": "a.tif", "resample": "sum"},
            grid={**ALPS, "cell": 0.5},
            type="int32",
            says="sums with fractions",
        )


class Bearings(Case):
    def convergence(self, crs, grid):
        """By how much the north of a map lies east of true north."""
        return pyproj.Proj(crs).get_factors(*centres(grid)).meridian_convergence

    def test_they_turn_with_the_map(self):
        self.geotiff("a.tif", np.full((9, 9), 359.0), 9, 47, 0.5)
        self.near(
            self.frames("a.tif", grid=ALPS_UTM, bearing=True)[0],
            359 - self.convergence("EPSG:32632", ALPS_UTM),
            atol=0.01,
        )
        self.geotiff("b.tif", np.full((99, 99), 100.0), 50000, 5100000, 2000, "EPSG:32633")
        self.near(
            self.frames("b.tif", grid=ALPS_UTM, bearing=True)[0],
            100
            + self.convergence("EPSG:32633", ALPS_UTM)
            - self.convergence("EPSG:32632", ALPS_UTM),
            atol=0.01,
        )
        self.geotiff("flat.tif", np.full((9, 9), -1.0), 9, 47, 0.5)
        self.follows("flat.tif", [-1], grid=ALPS_UTM, bearing=True)

    def test_their_mean_is_that_of_vectors(self):
        self.geotiff("a.tif", np.tile([350.0, 30], (8, 4)), 10, 46, 0.125)
        self.follows({"file": "a.tif", "resample": "mean"}, [10], bearing=True)


class Scale(Case):
    def fire(self, crs, lon, lat, status=0):
        x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(lon, lat)
        return self.run_scenario(
            {
                "terrane": 1,
                "time": {"end": 600},
                "grids": {"g": {"bounds": [x, y, x + 300, y + 300], "cell": 30, "crs": crs}},
                "components": {
                    "c": {
                        "model": "wildfire",
                        "grid": "g",
                        "data": {"fuel": 1, **DRY, "ignition": {"cells": [[5, 5]]}},
                    }
                },
            },
            status=status,
        )

    def test_a_crs_is_judged_by_what_it_does_on_the_grid(self):
        self.assertRegex(self.fire("EPSG:3395", -122, 55, 2), "by up to 74 %.*crs: EPSG:32610")
        self.assertRegex(self.fire("EPSG:3857", 30, 20), "warning.*by up to 7 %.*crs: EPSG:32636")
        self.assertRegex(self.fire("EPSG:32612", -85, 30), "warning.*stretches")
        self.assertRegex(self.fire("ESRI:54008", 120, 50, 2), "crs: EPSG:32651")
        self.assertEqual(self.fire("EPSG:3857", 30, 1), "")
        self.assertEqual(self.fire("EPSG:5070", -122, 48.5), "")


class Losses(Case):
    def test_a_layer_that_takes_cells_away(self):
        self.geotiff("whole.tif", np.ones((4, 4)), 10, 46, 0.25)
        self.geotiff("holed.tif", np.eye(4), 10, 46, 0.25, nodata=1)
        self.geotiff("short.tif", np.ones((4, 3)), 10, 46, 0.25)
        others = {"w": "whole.tif"}
        self.frames("holed.tif", others=others, says="holed.tif has no value in 4 cell")
        self.frames("short.tif", says="short.tif does not reach .* 4 of its 16 cells")
        self.frames("holed.tif", others={"w": "holed.tif"})
        self.frames({"file": "holed.tif", "gaps": "inactive"}, others=others)
        self.near(self.frames({"file": "holed.tif", "gaps": 5})[0], 5 * np.eye(4))

    def test_bands_that_are_not_read(self):
        self.geotiff("a.tif", [np.ones((4, 4)), np.zeros((4, 4))], 10, 46, 0.25)
        self.follows("a.tif", [1], says="a.tif has 2 bands")
        self.follows({"file": "a.tif", "band": 2}, [0])

    def test_grass_grids(self):
        head = "north: 46N\nsouth: 45:30N\neast:11E\nwest: 10E\nrows: 1\ncols: 2\n"
        for rest in ("3 *\n", "null: x\nmultiplier: 2\n1.5 x\n", "null: -1\ntype: int\n3 -1\n"):
            self.near(self.frames(self.text("a.txt", head + rest), grid="a.txt")[0], [[3, np.nan]])
            self.near(self.result("y"), [45.75])

    def test_resuming_sees_every_file_that_is_read(self):
        self.geotiff("tile.tif", np.ones((4, 4)), 10, 46, 0.25)
        self.save(cube([1]), "part.nc")
        self.save(cube([1]), "a.zarr")
        for name, source in (("inner.vrt", "tile.tif"), ("a.vrt", "inner.vrt")):
            gdal.BuildVRT(str(self.folder / name), [str(self.folder / source)]).FlushCache()
        gdal.Translate(str(self.folder / "b.vrt"), f'NETCDF:"{self.folder}/part.nc":p').FlushCache()
        self.text("a.asc", "ncols 1\nnrows 1\nxllcorner 10\nyllcorner 45\ncellsize 1\n4\n")
        self.text("a.prj", pyproj.CRS(4326).to_wkt("WKT1_ESRI"))
        for name, changed, change in (
            ("a.vrt", "tile.tif", lambda: self.geotiff("tile.tif", np.eye(4), 10, 46, 0.25)),
            ("b.vrt", "part.nc", lambda: self.save(cube([2]), "part.nc")),
            ("a.zarr", "p", lambda: self.save(cube([2]), "a.zarr", mode="w")),
            ("a.asc", "a.prj", lambda: self.text("a.prj", pyproj.CRS(4258).to_wkt("WKT1_ESRI"))),
        ):
            scenario = {**self.scenario(name, steps=2), "checkpoint": {"every": "1 h"}}
            self.run_scenario(scenario)
            self.run_scenario(scenario, "--resume", "--until", "3 h")
            change()
            self.assertIn(
                f"the file {changed} has changed",
                self.run_scenario(scenario, "--resume", "--until", "4 h", status=2),
            )


class Units(Case):
    def test_those_that_do_not_fit(self):
        self.save(cube([5], units="W m-2"))
        self.follows("a.nc", [5], units="m/s", says="a.nc is in W m-2.* m/s of 'v'.* 'units:'")
        self.follows("a.nc", [5], says="a.nc is in W m-2, and 'v' has no units")
        self.follows({"file": "a.nc", "units": "W m-2"}, [5])
        self.follows({"file": "a.nc", "units": "km/h"}, [5 / 3.6], units="m/s")

    def test_a_difference_of_temperatures(self):
        self.save(cube([5], units="K", units_metadata="temperature: difference"))
        self.follows("a.nc", [9], units="degF")

    def test_a_mosaic_has_the_units_of_its_tiles(self):
        tile = str(self.folder / self.geotiff("a.tif", np.full((4, 4), 1000), 10, 46, 0.25))
        file = gdal.Open(tile, gdal.GA_Update)
        file.GetRasterBand(1).SetUnitType("ft")
        del file
        gdal.BuildVRT(str(self.folder / "a.vrt"), [tile]).FlushCache()
        self.follows("a.vrt", [304.8], units="m")

    def test_heights_in_feet(self):
        self.geotiff("a.tif", np.full((4, 4), 3937), 1.7e6, 1.7e6, 100, "EPSG:6529+6360")
        self.follows("a.tif", [1200], grid="a.tif", units="m", rtol=1e-9)
        self.geotiff("b.tif", np.full((4, 4), 3937), 1.7e6, 1.7e6, 100, "EPSG:6529")
        self.follows("b.tif", [3937], grid="b.tif", units="m", says="b.tif is on a map in feet")
