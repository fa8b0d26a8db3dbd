from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from kfs_mapper.core.errors import InputError
from kfs_mapper.core.formats.dataloggers.loggers import LoggerSettings, import_logger
from support.exports import AIR, LOGGERS, TEMP, WATER
from support.layers import Log, make_layer, read_rows

# 10.3 m of water is 1010.085 hPa; it rises by 1 hPa a minute.
BARO = "datetime,気圧(hPa)\n2024-03-15 23:58,1010.085\n2024-03-16 00:08,1020.085\n"
HPA = 0.010197162


@pytest.mark.parametrize("name", LOGGERS)
def test_every_export_gives_the_same_record(name, save, options, warnings):
    encoding = "cp932" if name == "plain.csv" else "cp1252"
    path = save(LOGGERS[name].replace("\n", "\r\n"), name, encoding)
    columns = import_logger(path, options=options)
    assert columns["time"].tolist() == [0, 60, 120, 180]
    assert columns["datetime"][-1] == "2024-03-16 00:01:00"
    assert_allclose(columns["level"], np.add(WATER, AIR), atol=5e-5)  # the files' last digit
    assert_allclose(columns["temp"], TEMP)
    assert set(columns["datum"]) == {"absolute"}
    assert len(warnings) == 1
    assert "still absolute" in warnings[0]


@pytest.mark.parametrize(
    ("name", "count", "level", "temp", "datum"),
    [
        ("solinst_slugtest_WsNoo_dp366.xle", 587, 10.2388, 15.462, "absolute"),
        ("solinst_ingestr.xle", 1000, 11.132, 5.1, "absolute"),
        ("solinst_FallsCity.lev", 604, 2.28 * 0.3048, 27.41, "as_logged"),
        ("vanessen_Cera-Diver.csv", 5874, 10.4225, 28.183, "absolute"),
        ("hobo_Charlies.csv", 2976, 0.757 * 0.3048, 19.282, "compensated"),
    ],
)
def test_public_files(public_data, run, name, count, level, temp, datum):
    log = Log()
    rows = read_rows(run("importlogger", log, INPUT=public_data / "loggers" / name)["OUTPUT"])
    assert len(rows) == count
    assert (rows[0]["level"], rows[0]["temp"]) == pytest.approx((level, temp))
    assert rows[0]["datum"] == datum
    assert (np.diff([row["time"] for row in rows]) > 0).all()
    assert any("26297" in text for text in log.warnings) == ("ingestr" in name)


def test_a_sonde_with_no_level_is_refused(public_data):
    with pytest.raises(InputError, match="no water level or pressure"):
        import_logger(public_data / "loggers" / "insitu_aquatroll600_nolevel.csv")


def test_our_compensation_agrees_with_the_makers(public_data):
    path = public_data / "loggers" / "hobo_Charlies.csv"
    ours = import_logger(path, LoggerSettings(baro=path))["level"]
    # HOBOware allows for the water's density, which is worth 0.2 % at 20 °C, and rounds to 0.3 mm.
    assert_allclose(ours, import_logger(path)["level"], rtol=0.002, atol=3e-4)


def test_a_barometric_record_is_interpolated_and_subtracted(save, options, warnings):
    settings = LoggerSettings("S1", save(BARO, "baro.csv"))
    columns = import_logger(save(LOGGERS["solinst.xle"], "a.xle"), settings, options)
    assert_allclose(columns["level"], np.array(WATER) - HPA * np.arange(4), atol=1e-6)
    assert (columns["test_id"][0], columns["datum"][0], warnings) == ("S1", "compensated", [])


def test_time_zones_of_the_two_files_are_reconciled(save):
    baro = (
        '"Date Time, GMT+00:00","Abs Pres, kPa"\n'
        "2024-03-15 14:00,101.0085\n2024-03-15 16:00,101.0085\n"
    )
    settings = LoggerSettings(baro=save(baro, "baro.csv"))
    assert_allclose(import_logger(save(LOGGERS["hobo.csv"]), settings)["level"], WATER, atol=1e-5)


def test_readings_past_the_barometric_record_are_flagged(save):
    baro = BARO.replace("16 00:08", "15 23:59")
    columns = import_logger(save(LOGGERS["diver.csv"]), LoggerSettings(baro=save(baro, "b.csv")))
    assert np.isnan(columns["level"]).tolist() == [False, False, False, True]
    assert "does not cover" in columns["message"][3]


@pytest.mark.parametrize(
    ("record", "baro", "cause"),
    [
        (LOGGERS["diver.csv"], BARO.replace("2024", "2023"), "does not cover"),
        (LOGGERS["diver.csv"], BARO.replace("hPa", "kPa"), "no air pressure"),
        (LOGGERS["diver.csv"], BARO.replace("(hPa)", ""), "has no unit"),
        ("datetime,level_m\n2024-03-16 00:00,0.5\n", BARO, "already compensated"),
        ("time_s,level_m\n0,10.5\n", BARO, "need dates"),
    ],
)
def test_a_barometric_record_that_cannot_be_right_is_refused(save, record, baro, cause):
    with pytest.raises(InputError, match=cause):
        import_logger(save(record), LoggerSettings(baro=save(baro, "baro.csv")))


def test_an_in_air_baseline(save, options, warnings):
    path = save("time_s,level_m\n0,10.30\n5,10.30\n50,10.81\n95,10.32\n100,10.32\n")
    both = import_logger(path, LoggerSettings(baseline="both"), options)
    assert_allclose(both["level"], [0, 0, 0.5, 0, 0], atol=1e-3)
    assert import_logger(path, LoggerSettings(baseline="start"))["level"][2] == pytest.approx(0.51)
    assert warnings == []
    import_logger(path, LoggerSettings(baseline="start", baseline_seconds=60), options)
    assert "not steady" in warnings[0]


def test_rows_of_an_interleaved_barometer_are_no_readings_but_compensate(save):
    columns = import_logger(
        save(
            '"Date Time, GMT+09:00","Abs Pres, kPa (LGR S/N: 1)",'
            '"Abs Pres Barom., kPa (LGR S/N: 2)"\n'
            "2024-03-15 10:00,,100\n2024-03-15 10:05,110.80665,\n2024-03-15 10:10,,102\n"
        )
    )
    assert_allclose(columns["level"], [1.0])


def test_a_column_of_sensors(save, options, warnings):
    path = save("time_s,sensor,level_cm\n0,A,50\n0,B,90\n10,A,40\n10,B,91\n")
    assert_allclose(import_logger(path, options=options)["level"], [0.5, 0.4])
    assert "A, B" in warnings[0]
    assert_allclose(import_logger(path, LoggerSettings(sensor="B"))["level"], [0.9, 0.91])


def test_two_level_columns_need_a_choice(save, options):
    path = save("time_s,level 1 (cm),level 2 (cm)\n0,50,90\n")
    with pytest.raises(InputError, match="COLUMNS"):
        import_logger(path)
    chosen = replace(options, mapping={"level": "level 2"})
    assert_allclose(import_logger(path, options=chosen)["level"], [0.9])


@pytest.mark.parametrize("header", ["Level Depth To Water (cm)", "水位(GL-cm)"])
def test_a_depth_becomes_an_upward_level(save, header):
    assert_allclose(import_logger(save(f"Seconds,{header}\n0,50\n5,40\n"))["level"], [-0.5, -0.4])


def test_a_level_with_no_unit_is_not_read_silently(save, options, warnings):
    path = save("time_s,level\n0,50\n")
    assert import_logger(path, options=replace(options, units={"length": "cm"}))["level"] == [0.5]
    assert warnings == []
    import_logger(path, options=options)
    assert "LENGTH_UNIT" in warnings[0]


def test_a_bad_or_cut_row_stays_and_is_flagged(save):
    text = LOGGERS["diver.mon"].replace("1070.0", "1o70.0")
    columns = import_logger(save(text[: text.index("1055.0") + 2], "cut.mon"))
    assert np.isnan(columns["level"]).tolist() == [False, True, False, True]
    assert "1o70.0" in columns["message"][1]
    assert "breaks off" in columns["message"][3]


def test_imported_readings_are_not_rescaled_by_the_unit_options(run, save):
    lag = 100.0
    lines = "".join(f"{t},{100 * (1 + 0.5 * np.exp(-t / lag)):.6f}\n" for t in range(0, 300, 5))
    readings = run("importlogger", INPUT=save("time_s,level_cm\n" + lines), TEST_ID="007")["OUTPUT"]
    test = {"test_id": 7, "method": "hvorslev", "radius": 5, "r_pipe": 2.5, "length": 100}
    tests = make_layer([{**test, "static": 100}])
    result = run("computekfs", INPUT=tests, READINGS=readings, LENGTH_UNIT="cm", TIME_UNIT="min")
    expected = 0.025**2 * np.arcsinh(1 / 0.1) / (2 * 1 * lag)  # Hvorslev's case G
    assert read_rows(result["OUTPUT"])[0]["kfs_raw"] == pytest.approx(expected, rel=1e-3)


def test_a_record_that_has_lost_its_seconds_is_refused(save):
    rows = "".join(f"2024-03-15 10:0{n // 3},{50 - n}\n" for n in range(9))
    with pytest.raises(InputError, match="seconds were lost"):
        import_logger(save("datetime,level_cm\n" + rows))


def record(header, line):
    """Two readings a second apart: 1.5 and 1.4 m of water, at 15 °C."""
    rows = (line.format(n=n, m=m, mm=1000 * m, bar=m * 0.0980665) for n, m in enumerate((1.5, 1.4)))
    return "\n".join([header, *rows, ""])


STAMP = "2024-05-20 09:00:0{n}"
TOA5 = (
    '"TOA5","Levee","CR300","1001","CR300.Std.10","CPU:slug.CR300","1234","Fast"\n'
    '"TIMESTAMP","RECORD","BattV_Min","PTemp_C","{}","Temp_C_Avg","Level_m_Max"\n'
    '"TS","RN","Volts","Deg C","{}","Deg C","m"\n"","","Min","Smp","Avg","Avg","Max"'
)
OTHER_MAKERS = {
    "TOA5": record(TOA5.format("Level_m", "m"), f'"{STAMP}",{{n}},12,30,{{m}},15,9'),
    "TOA5 mm": record(TOA5.format("Lvl_Avg", "mm"), f'"{STAMP}",{{n}},12,30,{{mm}},15,9'),
    "TOA5 with units of its own": record(
        '"TOA5","Levee"\n"TIMESTAMP","RECORD","BattV","Cond","Wtr_Lvl_Avg","Temp"\n'
        '"TS","RN","Volts","mS/cm","meters","deg C"\n"","","Min","Avg","Avg","Smp"',
        f'"{STAMP}",{{n}},12,"NAN",{{m}},15',
    ),
    "METER": record(
        "z6-00001,Port 1,Port 1,Port 8,Port 8\n"
        "# Records: 2,HYDROS 21,HYDROS 21,Barometer,Barometer\n"
        "Timestamp, mm Water Level, °C Water Temperature, kPa Reference Pressure, "
        "°C Logger Temperature",
        "05/20/2024 09:00:0{n} AM,{mm},15,100.1,22",
    ),
    "Em50": record("Measurement Time,mm Water Depth,°F Temp,mS/cm EC", STAMP + ",{mm},59,0.3"),
    "Keller": record(
        "No,Datetime [local time],Datetime [UTC],P1 [bar],TOB1 [°C],P1 rounded [bar]",
        f"{{n}},{STAMP},2024-05-20T07:00:0{{n}}Z,{{bar}},15,0.1",
    ),
    "STS": record("Time\tDate\tPressure [mWS]\tTemp [°C]", "09:00:0{n}\t20.05.2024\t{m}\t15"),
    "CET": record("#,Date-Time (CET/CEST),Water Level (m),Temp (°C)", f"{{n}},{STAMP},{{m}},15"),
    "HOBO ja": record(
        '"プロット タイトル: P1"\n"#","日付 時間, GMT+09:00",'
        '"水位, m (LGR S/N: 1)","温度, °C (LGR S/N: 1)"',
        "{n},05/20/24 午前09時00分0{n}秒,{m},15",
    ),
    "ja": record("日付/時刻;圧力[mm];温度[°C]", STAMP + ";{mm};15"),
    "nl": record("Datum/tijd;Druk[mm];Temperatuur[°C]", STAMP + ";{mm};15"),
    "de": record("Datum;Uhrzeit;Wasserstand [m];Temperatur [°C]", "20.05.2024;09:00:0{n};{m};15"),
    "fr": record("Date/heure;Pression[mCE];Température[°C]", STAMP + ";{m};15"),
    "es": record("Fecha;Hora;Presión (mca);Temperatura (°C)", "20/05/2024;09:00:0{n};{m};15"),
    "Win-Situ": record(
        "Application:;WinSitu.exe\nLog Notes:\nDate and Time;Note\n"
        "20.05.2024 09:00:00;Sensor SN: 1  Factory calibration has expired.: 31.07.2022 19:14:39\n"
        "Date and Time;Seconds ;Temperature (C) ;Depth (m) ;",
        "20.05.2024 09:00:0{n}; {n}.000;15; {m};",
    ),
}


@pytest.mark.parametrize("maker", OTHER_MAKERS)
def test_other_makers_and_languages(save, options, warnings, maker):
    columns = import_logger(save(OTHER_MAKERS[maker]), options=options)
    assert columns["datetime"] == ["2024-05-20 09:00:00", "2024-05-20 09:00:01"]
    assert_allclose([*columns["level"], *columns["temp"]], [1.5, 1.4, 15, 15])
    assert warnings == []


@pytest.mark.parametrize(
    "header",
    [
        *(
            "管頭からの水位(m)",
            "孔口下水位 (m)",
            "地表面からの水位[m]",
            "水位(管頭下m)",
            "Abstich [m]",
        ),
        *("Depth below top of casing (m)", "Water level below ground (m)", "Level (m bgl)"),
        *("Water level (m below TOC)", "Depth from TOC (m)", "Drawdown (m)", "DTW_m"),
    ],
)
def test_every_depth_to_water_counts_downward(save, options, warnings, header):
    path = save(record(f"Time (s),{header}", "{n},{m}"))
    assert_allclose(import_logger(path, options=options)["level"], [-1.5, -1.4])
    assert "is a depth" in warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        "センサからの水位(m)",
        "Depth below water surface (m)",
        "Level above ground (m)",
        "水位(T.P.m)",
    ],
)
def test_a_height_of_water_counts_upward(save, options, warnings, header):
    path = save(record(f"Time (s),{header}", "{n},{m}"))
    assert_allclose(import_logger(path, options=options)["level"], [1.5, 1.4])
    assert warnings == []


def test_a_sign_that_is_not_clear_is_reported(save, options, warnings):
    below = import_logger(save(record("Time (s),水位(GL-m)", "{n},-{m}")), options=options)
    assert_allclose(below["level"], [-1.5, -1.4])
    import_logger(save(record("Time (s),Depth (m)", "{n},{m}")), options=options)
    assert "to_water=Depth (m)" in warnings[-1]


def test_an_elapsed_time_beside_the_stamps_is_the_finer(save):
    path = save(record("Date,time (s),level_m", "2024-05-20 09:00:00,0.{n},{m}"))
    assert_allclose(import_logger(path)["time"], [0, 0.1])


def test_an_unknown_unit_of_temperature_does_not_refuse_the_levels(save, options, warnings):
    path = save(record("time_s,level_m,Temp (counts)", "{n},{m},812"))
    columns = import_logger(path, options=options)
    assert_allclose([*columns["level"], *columns["temp"]], [1.5, 1.4, np.nan, np.nan])
    assert "counts" in warnings[0]


@pytest.mark.parametrize(
    "header",
    ["Abstich [m]", "Wasserstand unter ROK [m]", "Depth to groundwater (m)", "地下水位深度(m)"],
)
def test_a_depth_to_water_in_other_words(save, options, header):
    columns = import_logger(save(record(f"Datetime,{header}", STAMP + ",{m}")), options=options)
    assert (columns["level"].tolist(), columns["datum"][0]) == ([-1.5, -1.4], "as_logged")
