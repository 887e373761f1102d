"""Runs Terrane as a user does, on files that other libraries wrote. Their values are made up."""
import itertools
import json
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import netCDF4
import numpy as np
import pyproj
import xarray as xr
from osgeo import gdal

gdal.UseExceptions()
HOUR, DAY = 3600, 86400
ALPS = {"bounds": [10, 45, 11, 46], "cell": 0.25, "crs": "EPSG:4326"}
ALPS_UTM = {"bounds": [600000, 5000000, 640000, 5030000], "cell": 5000, "crs": "EPSG:32632"}
LATS, LONS = np.arange(48, 42.9, -0.5), np.arange(8, 13.1, 0.5)
RANKS = itertools.cycle((2, 1, 3))


def plane(lon, lat):
    """Bilinear interpolation gives a plane back, and a plane tells every direction apart."""
    return 3 * np.asarray(lon, float) + 7 * np.asarray(lat, float)


def centres(grid, crs="EPSG:4326"):
    """The coordinates of a grid's cells in another CRS."""
    west, south, east, north = grid["bounds"]
    cell = grid["cell"]
    x, y = np.meshgrid(
        np.arange(west + cell / 2, east, cell), np.arange(north - cell / 2, south, -cell)
    )
    return pyproj.Transformer.from_crs(grid["crs"], crs, always_xy=True).transform(x, y)


def dates(start, count, step="1h"):
    return np.datetime64(start, "ns") + np.arange(count) * np.timedelta64(int(step[:-1]), step[-1])


def cube(values, time=None, lat=LATS, lon=LONS, tilted=False, **attributes):
    """p(time, lat, lon) around the Alps: each of `values` everywhere, or on top of the plane."""
    ground = plane(*np.meshgrid(lon, lat)) * tilted
    time = dates("2024-07-01", len(values)) if time is None else time
    return xr.Dataset(
        {"p": (("time", "lat", "lon"), np.reshape(values, (-1, 1, 1)) + ground, attributes)},
        {
            "time": time,
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "lon": ("lon", lon, {"units": "degrees_east"}),
        },
    )


class Case(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def save(self, dataset, name="a.nc", **options):
        write = dataset.to_zarr if name.endswith(".zarr") else dataset.to_netcdf
        write(self.folder / name, **options)
        return name

    def text(self, name, content):
        (self.folder / name).write_text(
            content if isinstance(content, str) else json.dumps(content)
        )
        return name

    def geotiff(self, name, values, west, north, cell, crs="EPSG:4326", nodata=None):
        bands = np.reshape(values, (-1, *np.shape(values)[-2:]))
        file = gdal.GetDriverByName("GTiff").Create(
            str(self.folder / name), *bands.shape[:0:-1], len(bands), gdal.GDT_Float64
        )
        file.SetGeoTransform((west, cell, 0, north, 0, -cell))
        if crs:
            file.SetProjection(pyproj.CRS(crs).to_wkt())
        for number, values in enumerate(bands, 1):
            if nodata is not None:
                file.GetRasterBand(number).SetNoDataValue(nodata)
            file.GetRasterBand(number).WriteArray(values)
        return name

    def terrane(self, *arguments, status=0, ranks=None):
        """What it printed as errors and warnings. The number of ranks goes round."""
        ranks = ranks or next(RANKS)
        launcher = [os.environ["TERRANE_MPIRUN"], "-n", str(ranks)] if ranks > 1 else []
        done = subprocess.run(
            [*launcher, os.environ["TERRANE_PROGRAM"], *arguments],
            text=True,
            cwd=self.folder,
            capture_output=True,
            timeout=120,
        )
        self.assertEqual(done.returncode, status, done.stderr.split("-" * 40)[0])
        return done.stderr

    def scenario(
        self, data, grid=ALPS, steps=0, period=HOUR, start=None, others={}, events=False, **traits
    ):
        """It records the input `v` at each step, and adds up in `s` what the steps saw."""
        body = (
            {"timing": "events", "on_change": "s += 1"}
            if events
            else {"timing": "stepped", "step": "s += v" if "type" not in traits else "s = 0"}
        )
        self.text(
            "m.yaml",
            {
                "model": "m",
                "inputs": {"v": traits, **{name: {} for name in others}},
                "state": {"s": {}},
                **body,
            },
        )
        component = {
            "model": "m.yaml",
            "grid": "g",
            "tile": [5, 3],
            "data": {"v": data, **others},
            "record": {"every": period, "frames": ["v", "s"]},
        }
        return {
            "terrane": 1,
            "time": {"end": steps * period, **({"start": start} if start else {})},
            "grids": {"g": {"like": grid} if isinstance(grid, str) else grid},
            "components": {"c": component if events else {**component, "period": period}},
        }

    def run_scenario(self, scenario, *options, out="out", **expected):
        return self.terrane(
            "run",
            self.text("s.yaml", scenario),
            "-o",
            out,
            "--backend",
            "reference",
            *(options or ["--overwrite"]),
            **expected
        )

    def result(self, name="v", out="out"):
        with netCDF4.Dataset(self.folder / out / "c.nc") as trace:
            return trace[name][...].astype(float).filled(np.nan)

    def frames(self, data, says=(), ranks=None, **options):
        """Each of `says` is in one warning, and there is no other."""
        said = self.run_scenario(self.scenario(data, **options), ranks=ranks).splitlines()
        says = [says] if isinstance(says, str) else says
        self.assertEqual(len(said), len(says), said)
        for pattern, line in zip(says, said):
            self.assertRegex(line, pattern)
        return self.result()

    def follows(self, data, wanted, rtol=1e-6, **options):
        """The input is even, and takes these values at the steps."""
        found = self.frames(data, steps=len(wanted) - 1, **options)
        self.near(found, np.reshape(wanted, (-1, 1, 1)) + 0 * np.nan_to_num(found), rtol=rtol)

    def lies_flat(self, data, grid=ALPS_UTM, atol=0.02, **options):
        """The input is `plane`, in its right place."""
        self.near(self.frames(data, grid=grid, **options)[0], plane(*centres(grid)), atol=atol)

    def refused(self, data, pattern, **options):
        self.assertRegex(self.run_scenario(self.scenario(data, **options), status=2), pattern)

    def near(self, found, wanted, rtol=0, atol=1e-9):
        np.testing.assert_allclose(found, wanted, rtol=rtol, atol=atol)
