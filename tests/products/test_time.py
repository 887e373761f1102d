"""Calendars, bounds, forecasts, blends and running totals."""
import cftime
import numpy as np
import xarray as xr

from support import DAY, HOUR, Case, cube, dates


def counted(values, counts, units, **attributes):
    return cube(values, ("time", counts, {"units": units, **attributes}))


class Calendars(Case):
    def test_a_slice_keeps_its_date(self):
        days = [(2, 27), (2, 28), (3, 1), (3, 2)]
        for calendar, origin in (
            ("standard", "1-1-1 00:00:0.0"),
            ("proleptic_gregorian", "0001-01-01"),
            ("julian", "1850-1-1"),
            ("noleap", "1850-01-01T00:00:00Z"),
            ("366_day", "1949-12-01"),
            ("360_day", "1859-12-30 12:00"),
        ):
            units = f"hours since {origin}"
            counts = cftime.date2num(
                [cftime.datetime(2023, *day, calendar=calendar) for day in days], units, calendar
            )
            self.save(counted([1, 2, 3, 4], counts, units, calendar=calendar))
            self.follows("a.nc", [1, 2, 3, 4], period=DAY, start="2023-02-27T00:00")

    def test_days_that_only_one_calendar_has(self):
        self.save(
            counted([28, 29, 30, 1], [57, 58, 59, 60], "days since 2023-01-01", calendar="360_day")
        )
        self.follows("a.nc", [28, 1], period=DAY, says="2 slice.* 30 February")
        self.save(
            counted([29, 30, 1, 2], [28, 29, 30, 31], "days since 2023-01-01", calendar="360_day")
        )
        self.follows("a.nc", [29, 30, 30, 1, 2], period=DAY)

    def test_other_ways_to_count(self):
        for counts, units, more in (
            ([773, 774], "months since 1960-01-01", {"calendar": "360"}),
            ([20240601.0, 20240701.0], "day as %Y%m%d.%f", {}),
            ([0, 720], "hours since 2024-06-01 02:00 +2:00", {}),
            ([10, 12], "days since 2024-01-01", {"month_lengths": [2] * 12}),
            # UTC has had 27 leap seconds since 1972.
            (np.array([19145, 19175]) * DAY + 27, "seconds since 1972-01-01", {"calendar": "utc"}),
        ):
            self.save(counted([6, 7], counts, units, **more))
            self.follows("a.nc", [6, 7], period=1, start="2024-06-30T23:59:59")

    def test_times_in_single_precision(self):
        self.save(
            counted([1, 2, 3], np.float32(16253 + np.arange(3) / 24), "days since 1980-01-01")
        )
        self.follows("a.nc", [1, 2, 3], start="2024-07-01T00:00")

    def test_a_mean_holds_over_its_bounds(self):
        data = counted([1, 2], [15.5, 45.5], "days since 2024-01-01", bounds="time_bnds")
        data["time_bnds"] = ("time", "bnds"), [[0, 31], [31, 60]]
        self.follows(self.save(data), [1, 2], period=DAY, start="2024-01-31T00:00")
        self.follows(
            {"file": "a.nc", "interpolate": "linear"},
            [1, 1.5, 2],
            period=15 * DAY,
            start="2024-01-16T12:00",
        )

    def test_state_takes_the_slice_of_the_start(self):
        scenario = self.scenario(0, start="2024-07-01T01:30")
        scenario["components"]["c"]["data"]["s"] = self.save(cube([1, 2, 3]))
        self.assertRegex(self.run_scenario(scenario), "3 times.* 2024-07-01 01:00:00")
        self.near(self.result("s"), 2)

    def test_what_a_series_lacks(self):
        self.save(cube([1, 2, 4, 5], dates("2024-07-01", 5)[[0, 1, 3, 4]]))
        self.follows("a.nc", [1, 2, 2, 4], says="a.nc has 1 gap.* 01:00:00 to 2024-07-01 03:00:00")
        self.save(cube([1, 2]))
        self.follows("a.nc", [1, 2], period=DAY, says="a.nc ends 1 h into the run.* other 23 h")
        data = cube([1, 2])
        data.p[1] = np.nan
        self.follows(self.save(data), [1, 1], says="later slices of a.nc lack cells")
        self.follows({"file": "a.nc", "gaps": 0}, [1, 0])

    def test_files_that_overlap_or_carry_dummy_times(self):
        self.save(cube([1, 2]), "a1.nc")
        self.save(cube([2, 3], dates("2024-07-01T01", 2)), "a2.nc")
        self.follows({"files": "a?.nc"}, [1, 2, 3], says="a2.nc has the same time")
        for day in (1, 2):
            self.save(counted([day], [day], "days since 1900-01-01"), f"b_2024070{day}.nc")
        self.follows(
            {"files": "b_*.nc"},
            [1, 2],
            period=DAY,
            start="2024-07-01T00:00",
            says="dates in their names are used",
        )

    def test_gaps_at_the_start_and_side_by_side(self):
        self.save(cube([1, 2, 3, 4, 5], dates("2024-07-01", 9)[[0, 3, 6, 7, 8]]))
        self.follows("a.nc", [1, 2, 3], period=3 * HOUR, says="2 gap")
        self.save(cube([1, 2], dates("2024-07-01", 2, "3h"), units="mm"))
        totals = {"file": "a.nc", "accumulated": True, "restarts": "1 h"}
        self.follows(totals, [1, 0, 0, 2], units="mm/h", says="leave 2 h of their 4 h uncovered")

    def test_zones_that_tables_state(self):
        self.text(
            "a.csv",
            "Source,Time Zone,Elevation\nNSRDB,-7,1600\n"
            "Year,Month,Day,Hour,v\n2024,6,30,17,1\n2024,6,30,18,2\n",
        )
        self.follows(
            {"file": "a.csv", "column": "v"}, [1, 2], start="2024-07-01T00:00", says="-7 h"
        )
        self.text("a.csv", "valid(America/Denver),v\n2024-06-30 18:00,1\n2024-06-30 19:00,2\n")
        self.follows({"file": "a.csv", "column": "v"}, [1, 2], says="America/Denver")

    def test_dates_in_names_take_the_zone(self):
        for month in (6, 7):
            self.geotiff(f"rain.2024.{month:02}.tif", np.full((4, 4), month), 9, 47, 1)
        self.follows({"files": "rain*.tif", "zone": "+02:00"}, [6, 7], start="2024-06-30T21:00")


class Forecasts(Case):
    def forecast(self, totals, starts):
        """As cfgrib lays one out, with hourly steps from 0."""
        steps = np.arange(len(totals[0])) * np.timedelta64(1, "h")
        data = cube(np.zeros(len(starts)), dates("2024-07-01", 99)[starts])
        data = data + xr.DataArray(totals, {"step": steps}, ("time", "step"))
        data.p.attrs["units"] = "m"
        return data.assign_coords(valid_time=data.time + data.step)

    def test_steps_count_from_the_reference_time(self):
        data = self.forecast([[1, 2, 3]], [5])
        for variant in (data, data.squeeze("time"), data.squeeze("time").drop_vars("valid_time")):
            self.follows(self.save(variant), [2, 3], start="2024-07-01T06:00", units="m")

    def test_the_newest_forecast_counts(self):
        self.save(self.forecast([[0, 1, 3, 9], [0, 5, 5, 6]], [0, 2]))
        self.follows("a.nc", [0, 1, 0, 5, 5, 6], units="m", says="the newest counts")
        self.follows({"file": "a.nc", "select": {"time": "2024-07-01"}}, [0, 1, 3, 9], units="m")
        self.follows({"file": "a.nc", "select": {"step": "1 h"}}, [1, 1, 5], units="m")
        self.follows(
            {"file": "a.nc", "accumulated": True}, [1000, 2000, 5000, 0, 1000, 0], units="mm/h"
        )


class Rules(Case):
    def both(self, values, units=None):
        """Hourly values, as a stack and as a table."""
        self.save(cube(values, **({"units": units} if units else {})))
        rows = zip(dates("2024-07-01", len(values)).astype("M8[m]"), values)
        self.text(
            "a.csv",
            f"time,p{f' ({units})' if units else ''}\n"
            + "".join(f"{time},{value}\n" for time, value in rows),
        )
        return {"file": "a.nc"}, {"file": "a.csv", "column": "p"}

    def test_each_step_sees_the_blend_of_its_time(self):
        wanted = np.interp(np.arange(10) / 4, [0, 1, 2], [0, 8, 4])
        for source in self.both([0, 8, 4]):
            self.follows({**source, "interpolate": "linear"}, wanted, period=HOUR // 4)
            self.near(self.result("s")[:, 0, 0], np.cumsum(wanted))

    def test_event_cells_are_told_at_each_sample(self):
        for source in self.both([0, 12]):
            blended = {**source, "interpolate": "linear"}
            self.follows(blended, [0, 6, 12], period=HOUR // 2, events=True)
            self.near(self.result("s")[-1], 12)
            self.follows({**blended, "sample": "20 min"}, [0, 4, 12], period=HOUR // 2, events=True)

    def test_bearings_blend_the_short_way_round(self):
        for source in self.both([350, 30]):
            self.follows(
                {**source, "interpolate": "linear"}, [350, 10, 30], period=HOUR // 2, bearing=True
            )

    def test_a_blend_resumes_to_the_same_bits(self):
        for source in self.both([0.1, 8, 4.7, 1]):
            scenario = self.scenario({**source, "interpolate": "linear"}, steps=12, period=700)
            self.run_scenario(scenario, out="whole", ranks=1)
            scenario["checkpoint"] = {"every": 2800}
            self.run_scenario(scenario, "--overwrite", "--until", "4200", ranks=3)
            self.run_scenario(scenario, "--resume", ranks=2)
            np.testing.assert_array_equal(self.result("s"), self.result("s", "whole"))

    def test_totals_become_rates(self):
        for source in self.both([10, 12, 11.99, 15, 1, 4], "mm"):
            totals = {**source, "accumulated": True}
            self.follows(
                totals,
                np.array([2, 0, 3.01, 1, 3, 0]) * 24,
                units="mm/d",
                min=0,
                says="start again from zero",
            )
            self.follows({**totals, "restarts": "never"}, [2, -0.01, 3.01, -14, 3], units="mm/h")
            self.follows({**totals, "restarts": "3 h"}, [12, -0.01, 3.01, 1, 3], units="mm/h")

    def test_a_restart_that_no_fall_gives_away(self):
        self.save(cube([1, 1, 3, 4], dates("2024-07-01T23:00", 4), units="mm"))
        self.follows(
            {"file": "a.nc", "accumulated": True, "restarts": "1 d"}, [0, 3, 1], units="mm/h"
        )

    def test_sums_with_bounds_are_rates_to_an_input_that_takes_one(self):
        data = counted([24, 48], [1, 2], "days since 2024-01-01", bounds="ends")
        data.p.attrs.update(units="kg m-2", cell_methods="time: sum")
        data["ends"] = ("time", "nv"), [[0, 1], [1, 2]]
        self.follows(self.save(data), [1, 2], period=DAY, units="mm/h")
