"""Files as their providers write them, made from a weather whose local daily means are known."""

import zipfile
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from solar.job.grid import Grid
from solar.job.period import Period
from solar.messages.errors import BadInput
from solar.sources.weather.cf import open_weather_file

BBOX = (-120.2, 37.1, -119.6, 37.6)  # eight hours behind UTC
GRID = Grid.covering(BBOX, 4326, 0.1)
DAYS = Period(date(2020, 6, 10), date(2020, 6, 12))
AIR, SUN = np.array([280, 290, 284, 296, 288, 281, 285]), np.array([300, 100, 320, 150, 250, 330, 90])  # from June 8
LATS, LONS = np.arange(38.5, 36, -0.25), np.arange(-121, -118.9, 0.25)
HOURS = pd.date_range("2020-06-09", "2020-06-13 23:00", freq="h")


def local(times, shift_hours=0.0):
    hours = (times - pd.Timestamp("2020-06-08")) / pd.Timedelta("1h") + shift_hours - 8
    return (hours.to_numpy() // 24).astype(int), hours.to_numpy() % 24


def field(series, units, **attributes):
    return (
        ("time", "lat", "lon"),
        np.tile(series[:, None, None], (1, len(LATS), len(LONS))),
        {"units": units, **attributes},
    )


def era5():
    """Instants at the stamp, and the energy of the hour before it."""
    day, hour = local(HOURS)
    steps = (AIR[day] + AIR[local(HOURS, -0.5)[0]]) / 2  # at midnight, the middle of the jump
    day, middle = local(HOURS, -0.5)
    sun = np.maximum(np.cos((middle - 12) * np.pi / 12), 0)
    variables = {
        "t2m": field(steps + 7 * np.cos((hour - 15) * np.pi / 12), "K", standard_name="unknown"),
        "d2m": field(steps - 10, "K", standard_name="unknown"),
        "sp": field(np.full(len(HOURS), 90_000.0), "Pa", standard_name="surface_air_pressure"),
        "ssrd": field(SUN[day] * 3600 * sun / sun[:24].mean(), "J m**-2"),
    }
    return xr.Dataset(variables, {"time": HOURS, "lat": LATS, "lon": LONS})


def era5_land():
    """Energy since 00 UTC; the stamp at 00 holds the whole of the day before."""
    data = era5()
    since = xr.DataArray((HOURS - pd.Timedelta("1h")).floor("D"), {"time": HOURS}, name="since")
    return data.assign(ssrd=data.ssrd.copy(data=data.ssrd.groupby(since).cumsum().values))


def daily():
    variables = {
        "tas": field(AIR - 273.15, "degC", standard_name="air_temperature"),
        "dew": field(AIR - 283.15, "degrees_Celsius", standard_name="dew_point_temperature"),
        "ps": field(np.full(7, 900.0), "hPa", standard_name="surface_air_pressure"),
        "sun": field(SUN * 0.0864, "MJ/m^2/day", standard_name="surface_downwelling_shortwave_flux_in_air"),
    }
    return xr.Dataset(variables, {"time": pd.date_range("2020-06-08 12:00", periods=7), "lat": LATS, "lon": LONS})


def as_downloaded(data):
    data = data.rename(time="valid_time", lat="latitude", lon="longitude")
    return data.assign_coords(number=0, expver=("valid_time", ["0001"] * data.valid_time.size))


def netcdf(data, folder, **options):
    data.to_netcdf(folder / "weather.nc", **options)
    return folder / "weather.nc"


def zipped(data, folder):
    with zipfile.ZipFile(folder / "download.nc", "w") as archive:  # the Climate Data Store names it so
        for kind, names in (("instant", ["t2m", "d2m", "sp"]), ("accum", ["ssrd"])):
            archive.write(netcdf(data[names], folder), f"data_stream-oper_stepType-{kind}.nc")
    return folder / "download.nc"


def zarr_store(data, folder):
    data.to_zarr(folder / "weather.zarr", zarr_format=2)
    return folder / "weather.zarr"


def packed(data, folder):
    """Classic NetCDF of 16-bit integers, as the Climate Data Store wrote until 2024."""
    encoding = {
        name: {
            "dtype": "int16",
            "_FillValue": -32767,
            "add_offset": float(v.mean()),
            "scale_factor": float(np.ptp(v.values) + 1) / 30_000,
        }
        for name, v in data.items()
    }
    return netcdf(data, folder, format="NETCDF3_64BIT", encoding=encoding)


def read(path, days=DAYS):
    fields = open_weather_file(str(path), BBOX, days, False).read(days, GRID)
    return {name: np.array([one.stencil.interpolate(day) for day in one.values]) for name, (one,) in fields.items()}


FILES = {
    "ERA5": lambda folder: netcdf(as_downloaded(era5()), folder),
    "ERA5, zipped": lambda folder: zipped(as_downloaded(era5()), folder),
    "ERA5, packed": lambda folder: packed(era5(), folder),
    "ERA5-Land": lambda folder: netcdf(as_downloaded(era5_land()), folder),
    "ERA5-Land, packed": lambda folder: packed(era5_land(), folder),
    "0-360": lambda folder: netcdf(era5().assign_coords(lon=LONS % 360), folder),
    "daily": lambda folder: netcdf(daily(), folder),
    "daily, other order": lambda folder: netcdf(daily().sortby("lat").transpose("lon", "time", "lat"), folder),
    "Zarr": lambda folder: zarr_store(daily(), folder),
}


@pytest.mark.parametrize("kind", FILES)
def test_a_file_gives_the_means_of_the_local_day(tmp_path, kind):
    means = {name: values.mean(axis=(1, 2)) for name, values in read(FILES[kind](tmp_path)).items()}
    np.testing.assert_allclose(means["air_temperature"], AIR[2:5], atol=0.25)
    np.testing.assert_allclose(means["dew_point"], AIR[2:5] - 10, atol=0.25)
    np.testing.assert_allclose(means["coarse_sw_in"], SUN[2:5], atol=0.1)
    np.testing.assert_allclose(means["pressure"], 90_000, atol=1)


@pytest.mark.parametrize(
    ("standard_name", "value", "units"),
    [("relative_humidity", 52.5, "%"), ("relative_humidity", 0.525, "1"), ("specific_humidity", 8.53, "g/kg")],
)
def test_other_humidities_become_the_dew_point(tmp_path, standard_name, value, units):
    """FAO-56's table 2.3: air at 20 °C holds 2.338 kPa, and at 10 °C 1.228."""
    data = daily().drop_vars("dew")
    data["tas"].values[:] = 20
    data["moisture"] = field(np.full(7, value), units, standard_name=standard_name)
    np.testing.assert_allclose(read(netcdf(data, tmp_path))["dew_point"], 283.15, atol=0.05)


def test_a_coarse_wave_comes_down_without_squares_or_creases(tmp_path):
    def wave(lon, lat):
        return 15 + 5 * np.sin(3 * lon) * np.cos(3 * lat)

    data = daily()
    data["tas"].values[:] = wave(*np.meshgrid(LONS, LATS))
    np.testing.assert_allclose(
        read(netcdf(data, tmp_path))["air_temperature"][0], 273.15 + wave(*GRID.centres()), atol=0.06
    )


def test_a_day_with_a_missing_hour_has_no_mean(tmp_path):
    means = read(netcdf(era5().drop_sel(time="2020-06-11 20:00"), tmp_path))
    assert np.isnan(means["coarse_sw_in"]).all(axis=(1, 2)).tolist() == [False, True, False]


def with_units(data, name, units):
    return data.assign({name: data[name].assign_attrs(units=units)})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: with_units(data, "tas", "K"), "`tas` runs"),
        (lambda data: with_units(data, "tas", "furlongs"), "`tas` has the units"),
        (lambda data: with_units(data, "ps", "Pa"), "`ps` runs"),
        (lambda data: data.drop_vars("dew").assign(hurs=field(np.full(7, 55.0), "1")), "`hurs` runs"),
        (lambda data: data.assign_coords(lon=LONS + 30), "not the region"),
        (lambda data: data.assign_coords(time=data.time + np.timedelta64(400, "D")), "misses 2020-06-10"),
        (lambda data: data.assign_coords(time=pd.date_range("2020-03-01", periods=7, freq="MS")), "Give daily means"),
        (lambda data: data[["ps"]], "no variable with the standard_name air_temperature"),
    ],
)
def test_a_wrong_file_is_refused_by_its_name_and_cause(tmp_path, change, words):
    with pytest.raises(BadInput, match=f"weather.nc.*{words}"):
        read(netcdf(change(daily()), tmp_path))


@pytest.mark.parametrize("kind", ["ERA5", "ERA5, packed", "ERA5, zipped"])
def test_a_truncated_file_is_refused(tmp_path, kind):
    path = FILES[kind](tmp_path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(BadInput, match=f"Cannot read .*{path.name}"):
        read(path)
