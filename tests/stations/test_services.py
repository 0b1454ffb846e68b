"""Small stand-ins for the formats of which there is no real file here."""

import gzip

import pandas as pd
import pytest

from solar.stations import flags
from solar.stations.units import parse_unit
from tests.support.stations import dates, intervals, on, said, zipped

POWER = """-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Dates (month/day/year): 07/01/2020 through 07/02/2020 in LST
Location: latitude  35.7   longitude 51.4
Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 1546.3 meters
Parameter(s):
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)
T2M_MAX               MERRA-2 Temperature at 2 Meters Maximum (C)
-END HEADER-
YEAR,DOY,ALLSKY_SFC_SW_DWN,T2M_MAX
2020,183,7.2,30
2020,184,-999,31
"""
CIMIS = """Stn Id,Stn Name,CIMIS Region,Date,Jul,ETo (in),qc,Precip (in),qc,Sol Rad (Ly/day),qc,Max Air Temp (F),qc,\
Max Rel Hum (%),qc,Avg Rel Hum (%),qc,Avg Soil Temp (F),qc
2,FivePoints,San Joaquin Valley,7/1/2020,183,0.3, ,0.10, ,620, ,86.0, ,80, ,40, ,70,
2,FivePoints,San Joaquin Valley,7/13/2020,195,0.3, ,0.00, ,700,Y,90.0, ,80, ,41, ,70,
"""
BOM = """Product code,Bureau of Meteorology station number,Year,Month,Day,Daily global solar exposure (MJ/m*m)
IDCJAC0016,014015,2020,06,30,
IDCJAC0016,014015,2020,07,01,25.92
"""
FRANCE = """NUM_POSTE;NOM_USUEL;LAT;LON;ALTI;AAAAMMJJ;INST;QINST;GLOT;QGLOT;TX;QTX
01014002;ARBENT;46.278167;5.669000;534;20200701;600;1;2592;9;30.0;2
"""
KNMI_QUERY = """# BRON: KONINKLIJK NEDERLANDS METEOROLOGISCH INSTITUUT (KNMI)
# STN      LON(east)   LAT(north)     ALT(m)  NAME
# 260:         5.180       52.100       1.90  DE BILT
# YYYYMMDD = Datum (YYYY=jaar,MM=maand,DD=dag);
# STN,YYYYMMDD,    Q,   TX
#
  260,20200701, 2592,  300
"""
OPEN_METEO = """latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation
35.7,51.4,1200.0,0,GMT,GMT

time,shortwave_radiation_sum (MJ/m²),sunshine_duration (s),temperature_2m_max (°C)
2020-07-01,25.92,36000,30
2020-07-02,25,36000,31
"""
TOA5 = """"TOA5","Mast","CR1000","1234","CR1000.Std.32","CPU:met.CR1","4711","Daily"
"TIMESTAMP","RECORD","SlrMJ_Tot","AirTC_Max"
"TS","RN","MJ/m^2","Deg C"
"","","Tot","Max"
"2020-07-02 00:00:00",0,25.92,30
"2020-07-03 00:00:00",1,"NAN",31
"""
GSOD = "STATION,DATE,LATITUDE,LONGITUDE,MAX,PRCP,FRSHTT\n40754099999,2020-07-01,35.7,51.3,86.0,99.99,000000\n"
GHCN = "STATION,DATE,TMAX\nUSW00023174,2020-07-01,86\n"
SMHI = """Stationsnamn;Stationsnummer;Stationsnät;Mäthöjd (meter över marken)
Visby Sol;78645;SMHIs stationsnät;2.0

Tidsperiod (fr.o.m);Tidsperiod (t.o.m);Höjd (meter över havet);Latitud (decimalgrader);Longitud (decimalgrader)
1983-01-01 00:00:00;2021-01-01 00:00:00;49.0;57.6728;18.3448

Datum;Tid (UTC);Global Irradians (svenska stationer);Kvalitet;;Tidsutsnitt:
"""
EIREANN = """Station Name: DUBLIN AIRPORT
Station Height: 71 M
Latitude:53.428  ,Longitude: -6.241

maxtp: -  Maximum Air Temperature (C)
gmin:  -  09utc Grass Minimum Temperature (C)
g_rad: -  Global Radiation (j/cm sq.)

date,ind,maxtp,igmin,gmin,g_rad
01-jul-2020,0,30,0,5,2592
"""
JMA = """ダウンロードした時刻 2022/01/10 12:00:00

,東京,東京,東京,東京,東京,東京
年月日,最高気温(℃),最高気温(℃),最高気温(℃),合計全天日射量(MJ/㎡),合計全天日射量(MJ/㎡),合計全天日射量(MJ/㎡)
,,品質情報,均質番号,,品質情報,均質番号
2020/7/1,30.0,8,1,25.92,8,1
"""
NDAWN = "Station Name,Year,Month,Day,Max Temp,Total Solar Rad\n,,,,Degrees F,Lys\nFargo,2020,7,1,86,620\n"
USCRN = "94075 20200701 2.622 -105.54 40.04 30.0 5.0 17.5 17.0 0.0 25.92 C 35.0 1.0 12.0 90.0 20.0 55.0" + " -99.0" * 10
APSIM = """year day radn maxt code
() () (MJ/m^2) (oC) ()
2020 183 25.92 30 300070
2020 184 25.00 31 222222
2020 185 24.00 32 300070
"""
INMET = "LATITUDE:;80,0\nLONGITUDE:;0,0\nALTITUDE:;10,96\nData;Hora UTC;RADIACAO GLOBAL (Kj/m²);\n"
MIDAS = """long_name,glbl_irad_amt,Global solar irradiation amount,KJ/m2
type,glbl_irad_amt,int
data
ob_end_time,ob_hour_count,glbl_irad_amt
"""
CAMS = "# 7. GHI. Global irradiation on horizontal plane at ground level (kJ/m2)\n# Observation period;TOA;GHI\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (POWER, {"sw_in": 300, "t_max": 30, "lat": 35.7, "lon": 51.4}),
        (CIMIS, {"site": "2", "sw_in": 300.24, "t_max": 30, "humidity": 40, "precipitation": 2.54}),
        (BOM, {"site": "014015", "sw_in": 300}),
        (FRANCE, {"sw_in": 300, "sunshine": 10, "elevation": 534, "flags": "t_max:suspect"}),
        (KNMI_QUERY, {"sw_in": 300, "t_max": 30, "lat": 52.1, "lon": 5.18}),
        (OPEN_METEO, {"sw_in": 300, "sunshine": 10, "t_max": 30, "elevation": 1200}),
        (TOA5, {"site": "Mast", "sw_in": 300, "t_max": 30}),
        (
            "STAID, SOUID, DATE, RR, Q_RR\n162,1,20200701,25,1\n",
            {"precipitation": 2.5, "flags": "precipitation:suspect"},
        ),
        (EIREANN, {"sw_in": 300, "t_max": 30, "lon": -6.241, "elevation": 71, "flags": ""}),
        (JMA.encode("cp932"), {"sw_in": 300, "t_max": 30}),
        ("지점,일시,최고기온(°C),합계 일사량(MJ/m2)\n108,2020-07-01,30,25.92\n", {"site": "108", "sw_in": 300}),
        ("区站号,年,月,日,日照时数(h),总辐射(MJ/m2)\n54511,2020,7,1,10,25.92\n", {"sunshine": 10, "sw_in": 300}),
        ("Fecha;Temp Máxima (ºC);Radiación (MJ/m2)\n2020-07-01;30,0;25,92\n", {"t_max": 30, "sw_in": 300}),
        ("Year,m,d,Time,Maximum temperature (degC)\n2020,7,1,00:00,30\n", {"t_max": 30}),
        (NDAWN, {"sw_in": 300.24, "t_max": 30}),
        (USCRN, {"site": "94075", "sw_in": 300, "t_max": 30, "humidity": 55, "lon": -105.54}),
        (APSIM, {"site": "station", "sw_in": 300, "t_max": 30}),
        ("period_end,GHI (W/m2)\n2020-07-02 00:00,300\n2020-07-03 00:00,200\n", {"sw_in": 300}),
        (GSOD, {"t_max": 30, "flags": ""}),
        ("station_abbr;reference_timestamp;gre000d0\nSIO;01.07.2020 00:00;300\n", {"site": "SIO", "sw_in": 300}),
        ("time,station,cglo_j,rr\n2020-07-01T00:00+00:00,105,2592,-1\n", {"sw_in": 300, "precipitation": 0}),
        ("تاریخ,ساعات آفتابی,حداکثر دما\n۱۳۹۹/۰۴/۱۱,۱۰/۵,۳۰\n", {"sunshine": 10.5, "t_max": 30}),  # noqa: RUF001
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_daily_export_needs_no_option(read, text, expected):
    assert on(read(text), "2020-07-01")[list(expected)].to_dict() == pytest.approx(expected, abs=0.01)


def test_ghcn_has_three_systems_of_units_and_so_asks(read, refusal):
    assert "--column 't_max=TMAX:UNIT'" in refusal(GHCN)
    assert read(GHCN, columns=["t_max=TMAX:F"]).table["t_max"][0] == 30


def test_knmi_values_with_decimals_are_not_taken_for_tenths(refusal):
    assert "tenths" in refusal("STN,YYYYMMDD,TX\n260,20200701,30.5\n")


def knmi_hour(start, end, watts):
    return f"  260,{start:%Y%m%d},{start.hour + 1:5},{watts * 0.36:.3f}"


HOURLY = {
    "# STN,YYYYMMDD,   HH,    Q\n": knmi_hour,
    "STATIONS_ID;MESS_DATUM;FG_LBERG;eor\n": lambda start, end, watts: f"183;{end:%Y%m%d%H:%M};{watts * 0.36};eor",
    "station_abbr;reference_timestamp;gre000h0\n": lambda start, end, watts: f"SIO;{end:%d.%m.%Y %H:%M};{watts}",
    "time,station,cglo\n": lambda start, end, watts: f"{end:%Y-%m-%dT%H:%M}+00:00,105,{watts}",
    SMHI: lambda start, end, watts: f"{end:%Y-%m-%d;%H:%M:%S};{watts};G",
    "/* DATA:\nEvent(s):\tPAY (Payerne)\n*/\nDate/Time\tSWD [W/m**2]\n": lambda start, end, watts: f"{start}\t{watts}",
    "Date,Hour (UTC),Solar (Wh/m2)\n": lambda start, end, watts: f"{start:%Y-%m-%d},{start.hour + 1:02}00,{watts}",
    INMET: lambda start, end, watts: f"{end:%Y/%m/%d;%H%M} UTC;{watts * 3.6:.2f};".replace(".", ","),
    MIDAS: lambda start, end, watts: f"{end},1,{watts * 3.6}",
    CAMS: lambda start, end, watts: f"{start.isoformat()}.0/{end.isoformat()}.0;1;{watts * 3.6}",
    "time,Global PSP [W/m^2]\n": lambda start, end, watts: f"{start:%Y%m%d:%H%M},{watts}",
    "Date_Time,ghi\n": lambda start, end, watts: f"{start - pd.Timedelta('6h'):%Y-%m-%d %H:%M} MDT,{watts}",
}


@pytest.mark.parametrize("title", HOURLY, ids=lambda title: title[:12])
def test_an_hourly_export_puts_each_hour_in_its_own_day(read, title):
    hours = intervals(80, 0)  # the midnight sun, so that an hour in the wrong day shows
    hours["sw_in"] *= 1 - 0.3 * (hours.index // 24 == 1)
    rows = [HOURLY[title](start, start + pd.Timedelta("1h"), watts) for start, watts in hours.to_numpy()]
    reading = read(title + "\n".join(rows) + "\n", lat=80, lon=0, stamps="start" if "ghi" in title else None)
    assert dates(reading) == ["2021-06-01", "2021-06-02", "2021-06-03"]
    means = hours["sw_in"].to_numpy().reshape(3, 24).mean(axis=1)
    assert flags.usable(reading.table, "sw_in").tolist() == pytest.approx(means, abs=0.05)


def test_a_daily_total_among_the_hours_is_not_added_to_them(read):
    hours = intervals(51, 0, "2021-12-01")
    rows = [f"{time + pd.Timedelta('1h')},1,{watts * 3.6:.1f}" for time, watts in hours.to_numpy()]
    mean = hours["sw_in"][24:48].mean()
    reading = read(MIDAS + "\n".join([*rows, f"2021-12-02 23:59:00,24,{mean * 86.4:.0f}\n"]), lat=51, lon=0)
    assert on(reading, "2021-12-02")["sw_in"] == pytest.approx(mean, abs=0.1)


def test_uscrn_hours_are_utc_and_their_flags_count(read):
    hours = intervals(40, -105.5)
    rows = [
        f"94075 {start + pd.Timedelta('1h'):%Y%m%d %H%M} 20210101 0000 2.622 -105.50 40.00 9.0 9.0 9.5 8.5 0.0 "
        f"{watts} {3 * (at == 43)}" + " 0" * 23
        for at, (start, watts) in enumerate(hours.to_numpy())
    ]
    reading = read("\n".join(rows))
    assert on(reading, "2021-06-01")["sw_in"] == pytest.approx(hours["sw_in"][7:31].mean(), abs=0.1)
    assert flags.parse(on(reading, "2021-06-02")["flags"])["sw_in"] == "suspect"


@pytest.mark.parametrize("year", [1982, 2021])
def test_a_crop_model_has_the_day_of_the_year_where_a_spreadsheet_counts_days(read, year):
    days = pd.date_range(f"{year}-03-01", periods=20)
    title = "@ INSI LAT LONG ELEV\n UFGA 29.63 -82.37 10\n@DATE TMAX TMIN RAIN\n"
    reading = read(title + "".join(f"{day:%y%j} {day.day} 0.5 0.0\n" for day in days))
    assert on(reading, f"{year}-03-15")[["t_max", "lon"]].tolist() == [15, -82.37]
    counted = read("date,tmax\n" + "".join(f"{44197 + day},{day}\n" for day in range(20)))
    assert dates(counted)[0] == "2021-01-01"


def test_a_bsrn_archive_file_gives_its_place_and_four_fluxes(read):
    minutes = intervals(46.815, 6.944, "2016-06-01", days=2, minutes=10)
    lines = [
        "*U0001",
        " 21  6 2016  1",
        "*U0004",
        " -1 -1 -1",
        " 13  4",
        "address",
        f"{'XXX':20} XXX",
        f"{'XXX':15} XXX",
    ]
    lines += [" 136.815 186.944  491 06610", " -1 -1 -1", "   0  2", "*U0100"]
    upward, rest = ["*U0300"], " -99.9 -999 -999"
    for at, (time, watts) in enumerate(minutes.to_numpy()):
        stamp = f" {time.day:2} {time.hour * 60 + time.minute:4}"
        lines += [f"{stamp}   {watts:4.0f}{rest}   -999{rest}"]
        lines += [f"{'':8}   -999{rest}   {300 + at % 2 * 2:4}{rest}     15.0  60.0  960"]
        upward += [f"{stamp}   {watts / 5:4.0f}{rest}   {400 + at % 2 * 2:4}{rest}   -999{rest}"]
    day = on(read(gzip.compress("\n".join(lines + upward).encode()), "pay0616.dat.gz"), "2016-06-02")
    sw_in = minutes["sw_in"][144:].mean()
    expected = {"site": "PAY", "lat": 46.815, "lon": 6.944, "sw_in": sw_in, "pressure": 96, "lw_in": 301}
    assert day[list(expected)].to_dict() == pytest.approx(expected, abs=0.1)
    assert day["net_radiation"] == pytest.approx(0.8 * sw_in - 100, abs=0.1)


def test_of_a_fluxnet_archive_only_the_days_are_read(read, refusal):
    def member(kind, text):
        return {f"FLX_DE-Hai_FLUXNET2015_{kind}_2020-2020_1-4.csv": text}

    weeks = "TIMESTAMP_START,SW_IN_F,SW_IN_F_QC\n20200701,1,1\n20200708,2,1\n"
    archive = member("SUBSET_DD", "TIMESTAMP,SW_IN_F,SW_IN_F_QC\n20200701,300,1\n") | member("SUBSET_WW", weeks)
    reading = read(zipped(archive | member("ERAI_DD", "TIMESTAMP,SW_IN_ERA\n20200701,100\n")), "FLX.zip")
    assert reading.table[["site", "sw_in"]].to_numpy().tolist() == [["DE-Hai", 300]]
    assert "weekly" in refusal(weeks)


def test_ameriflux_prefers_a_sensor_to_the_gap_filled_column(read):
    hours = intervals(45, 0).assign(SW_IN_PI_F=1).rename(columns={"sw_in": "SW_IN_1_1_1"})
    hours["TIMESTAMP_START"] = hours.pop("time").dt.strftime("%Y%m%d%H%M")
    assert "sw_in: SW_IN_1_1_1" in said(read(hours))
    assert flags.usable(read(hours.drop(columns="SW_IN_1_1_1")).table, "sw_in").count() == 0


@pytest.mark.parametrize(("unit", "joules"), [("Wh", 3600), ("kWh", 3.6e6), ("W h/m2", 3600), ("kWh m-2", 3.6e6)])
def test_watt_hours_are_an_energy_with_or_without_their_area(unit, joules):
    assert parse_unit(unit, "sw_in")[1:] == (joules, 0, -1)


@pytest.mark.parametrize(
    ("written", "degrees"),
    [("35d42m36s", 35.71), ("35D42M36S", 35.71), ("35d42m36sS", -35.71), ("35d42m36S", -35.71), ("35d42mN", 35.7)],
)
def test_the_mark_of_seconds_is_not_south(read, written, degrees):
    assert read(f"date,lat,lon,tmax\n2020-07-01,{written},51,20\n").table["lat"][0] == pytest.approx(degrees)


def test_a_moved_stations_first_place_needs_no_date(read, tmp_path):
    (tmp_path / "sites.csv").write_text("site,lat,lon,elevation,since\nA,40,10,5,\nA,41,11,50,2019-06-03\n")
    days = "".join(f"A,2019-06-0{day},2{day}\n" for day in range(1, 5))
    assert read(f"site,date,tmax\n{days}", sites=str(tmp_path / "sites.csv")).table["lat"].tolist() == [40, 40, 41, 41]
