"""Synthetic files in the loggers', AGS and boring formats."""

from datetime import datetime, timedelta

#: Every logger export below holds this record: 60 s apart, across midnight, under 10.3 m of air.
START = datetime(2024, 3, 15, 23, 58)
WATER = [0.5, 0.4, 0.3, 0.25]
AIR = 10.3
TEMP = 15.0
PSI, KPA, FOOT = 0.70306958, 0.10197162, 0.3048  # each in metres of water


def _lines(pattern, scale=1.0, air=AIR):
    return "".join(
        pattern.format(t=START + timedelta(minutes=n), v=(water + air) / scale, n=n + 1, s=60 * n)
        + "\n"
        for n, water in enumerate(WATER)
    )


def _xle(unit, scale):
    logs = _lines(
        '<Log id="{n}"><Date>{t:%Y/%m/%d}</Date><Time>{t:%H:%M:%S}</Time><ms>0</ms>'
        "<ch1>{v:.5f}</ch1><ch2>15.0</ch2></Log>",
        scale,
    )
    return (
        '<?xml version="1.0" ?>\n<Body_xle><Instrument_info_data_header><Location>A & B</Location>'
        "<Num_log>4</Num_log></Instrument_info_data_header>\n<Ch1_data_header><Identification>LEVEL"
        f"</Identification><Unit>{unit}</Unit></Ch1_data_header><Ch2_data_header><Identification>"
        f"TEMPERATURE</Identification><Unit>°C</Unit></Ch2_data_header><Data>\n{logs}</Data>"
        "</Body_xle>\n"
    )


_SECTIONS = (
    "Data file for DataLogger.\nCREATED BY : {}\n[Channel 1]\n  Identification =  {}\n  {}\n"
    "[Channel 2]\n  Identification =TEMPERATURE\n  Reference level =-20.000   °C\n"
)
_DIVER = _SECTIONS.format("Diver-Office", "PRESSURE", "Reference level =400.000   cm")
_END = "END OF DATA FILE OF DATALOGGER FOR WINDOWS\n"

#: Exports of absolute pressure, by file name.
LOGGERS = {
    "solinst.xle": _xle("m", 1),
    "solinst_kpa.xle": _xle("kPa", KPA),
    "solinst_comma.xle": _xle("ft", FOOT).replace(".", ",").replace("1,0", "1.0", 1),
    "solinst.lev": _SECTIONS.format("Levelogger", "LEVEL", "Unit =cm\n  Offset =0.00 m")
    + "[Data]\n4\n"
    + _lines("{t:%Y/%m/%d %H:%M:%S}.0   {v:.2f}   15.0", 0.01)
    + _END,
    "solinst.csv": "Serial_number:\n1234567\nLocation:\nsite\nLEVEL\nUNIT: ft\nOffset: 0.000 ft\n"
    "TEMPERATURE\nUNIT: °C\nDate,Time,ms,LEVEL,TEMPERATURE\n"
    + _lines("{t:%m/%d/%Y,%I:%M:%S %p},0,{v:.4f},15.0", FOOT),
    "solinst_old.csv": "Serial Number\n123\nLevel\nUnit\ncm\nTemperature\nUnit\nDeg C\n"
    ",Date,Time,100 ms,Level,Temperature\n"
    + _lines("{n},{t:%Y/%m/%d,%H:%M:%S},0,{v:.2f},15", 0.01),
    "solinst_semicolon.csv": "Serial_number:\n1\nLEVEL\nUNIT: m\nTEMPERATURE\nUNIT: °C\n"
    "Date;Time;ms;LEVEL;TEMPERATURE\n"
    + _lines("{t:%d/%m/%Y;%H:%M:%S};0;{v:.3f};15.000").replace(".", ","),
    "diver.csv": _DIVER
    + "\nDate/time;Pressure[cm];Temperature[°C]\n"
    + _lines("{t:%Y/%m/%d %H:%M:%S};{v:.3f};15.000", 0.01).replace(".", ",")
    + _END,
    "diver.mon": _DIVER
    + "[Data]\n4\n"
    + _lines("{t:%Y/%m/%d %H:%M:%S}.0  {v:.1f}  15.00", 0.01)
    + _END,
    "hobo.csv": '"Plot Title: well"\n"#","Date Time, GMT+09:00","Abs Pres, kPa (LGR S/N: 1)",'
    '"Temp, °F (LGR S/N: 1, SEN S/N: 1)","Coupler Attached (LGR S/N: 1)"\n'
    + _lines("{n},{t:%m/%d/%y %I:%M:%S %p},{v:.4f},59.0,", KPA)
    + "5,03/16/24 12:01:30 AM,,,Logged\n",
    "hobo_connect.csv": "#,Date-Time (JST),"
    "Ch: 1 - Absolute Pressure (psi),Ch: 2 - Temperature (°C)\n"
    + _lines("{n},{t:%m/%d/%Y %H:%M:%S},{v:.5f},15", PSI),
    "insitu.csv": "Application:,WinSitu.exe\nDevice,Rugged TROLL 100\n"
    "Log Notes:\nDate and Time,Note\n"
    "3/15/2024 1:00:00 PM,Started\nRecord Count,4\n,Elapsed Time,SN#: 1,SN#: 1,\n"
    "Date and Time,Seconds ,Pressure (PSI) ,Temperature (C) ,\n"
    + _lines("{t:%m/%d/%Y %I:%M:%S %p},  {s}.000,  {v:.5f},  15.000,", PSI),
    "vusitu.csv": '"Device Model = Level TROLL 400"\n'
    '"Date Time","Pressure (mbar) (123456)","Temperature (°C) (123456)"\n'
    + _lines('"{t}","{v:.3f}","15"', KPA / 10),
    "plain.csv": "日付,時刻,圧力(kPa),水温(℃)\n" + _lines("{t:%Y/%m/%d,%H:%M:%S},{v:.4f},15", KPA),
}


def _ags4(name, headings, units, *rows):
    lines = [f"GROUP|{name}", f"HEADING|{headings}", f"UNIT|{units}", *(f"DATA|{r}" for r in rows)]
    return "".join('"' + line.replace("|", '","') + '"\n' for line in lines) + "\n"


_FGH = "LOCA_ID|FGHG_TOP|FGHG_BASE|FGHG_TESN"
AGS4 = "".join(
    [
        _ags4(
            "LOCA",
            "LOCA_ID|LOCA_NATE|LOCA_NATN|LOCA_GREF|LOCA_GL|LOCA_LAT|LOCA_LON",
            "|m|m||m||",
            "BH1|400000.00|300000.00|OSGB|50.00||",
            "BH2|400100.00|300000.00|OSGB|51.00||",
            "BH3|||||52:35:52.1|-2:00:05.2",
            "TP1|400200.00|300000.00|OSGB|52.00||",
        ),
        _ags4("ABBR", "ABBR_HDNG|ABBR_CODE|ABBR_DESC", "||", "FGHT_TYPE|W|Depth to water"),
        _ags4(
            "FGHG",
            f"{_FGH}|FGHG_TDIA|FGHG_TYPE|FGHG_AWL|FGHG_IPRM|FGHG_REM",
            "|m|m||mm||m|m/s|",
            'BH1|4.00|5.00|1|150|FALLING HEAD|2.00|2.5E-06|=6"" casing, café',
            "BH1|8.00|9.00|1|150|WATER PRESSURE|||",
        ),
        _ags4(
            "FGHS",
            f"{_FGH}|FGHS_STG|FGHS_IPRM",
            "|m|m|||m/s",
            "BH1|8.00|9.00|1|1|1.0E-07",
            "BH1|8.00|9.00|1|2|2.0E-07",
        ),
        _ags4(
            "FGHT",
            f"{_FGH}|FGHI_INST|FGHT_TIME|FGHT_TYPE|FGHT_RDNG|FGHT_UNIT",
            "|m|m|||yyyy-mm-ddThh:mm:ss|||",
            "BH1|4.0|5.0|1|dip|2024-03-15T23:59:00|W|50|cm",
            "BH1|4.0|5.0|1|meter|2024-03-15T23:59:00|FLWR|6|l/min",
            "BH1|4.0|5.0|1|dip|2024-03-16T00:01:00|W|0.9|m",
            "BH1|4.0|5.0|1|second|2024-03-16T00:01:00|W|7.7|m",
        ),
        _ags4(
            "IPRG",
            "LOCA_ID|IPRG_TOP|IPRG_BASE|IPRG_TESN|IPRG_TYPE|IPRG_IPRM",
            "|m|m|||cm/s",
            "BH2|1.00|2.00|1|Rising Head|3.0E-04",
            "BH3|1.00|2.00|1|Falling Head|<1E-7",
        ),
        _ags4(
            "IPRT",
            "LOCA_ID|IPRG_TOP|IPRG_BASE|IPRG_TESN|IPRT_TIME|IPRT_DPTH",
            "|m|m||mm:ss|m",
            "BH2|1.00|2.00|1|00:00|1.80",
            "BH2|1.00|2.00|1|01:30|1.50",
        ),
        _ags4("ISAG", "LOCA_ID|ISAG_TESN|ISAG_DPTS|ISAG_SI", "||m|m/s", "TP1|1|1.50|4.0E-05"),
        _ags4("PTST", "LOCA_ID|SAMP_TOP|PTST_K", "|m|m/s", "TP1|0.50|1.2E-11"),
    ]
)

AGS3 = """"**HOLE"
"*HOLE_ID","*HOLE_NATE",
"*HOLE_NATN"
"<UNITS>","m",
"m"
"BH1","400000","300000"

"**IPRM"
"*HOLE_ID","*IPRM_TOP","*IPRM_BASE","*?IPRM_TESN","*IPRM_REM","*IPRM_IPRM"
"<UNITS>","m","m","","","m/s"
"BH1","1","2","1","6" casing, ",""
"<CONT>","","","","falling head","0.000002"
"BH1","2","3","2","Soakaway to BRE 365","0.000003"
"""


def boring_xml(version="4.00", datum="02", k="9.30E-06", name="B-1"):
    """One boring at 35°N 139°45′E with one test."""
    angles = zip(
        ("経度_度", "経度_分", "経度_秒", "緯度_度", "緯度_分", "緯度_秒"), (139, 45, 0, 35, 0, 0)
    )
    position = "".join(f"<{tag}>{value}</{tag}>\n" for tag, value in angles)
    return (
        '<?xml version="1.0" encoding="Shift_JIS"?>\n'
        '<!DOCTYPE ボーリング情報 SYSTEM "BED0400.DTD">\n'
        f'<ボーリング情報 DTD_version="{version}">\n<ボーリング名>{name}</ボーリング名>\n'
        f"<経度緯度情報>{position}<測地系>{datum}</測地系></経度緯度情報>\n"
        "<孔内水位><孔内水位_孔内水位>-99.99</孔内水位_孔内水位></孔内水位>\n"
        "<孔内水位><孔内水位_孔内水位>2.10</孔内水位_孔内水位></孔内水位>\n"
        "<透水試験><透水試験_上端深度>6.00</透水試験_上端深度>\n"
        "<透水試験_下端深度>6.50</透水試験_下端深度><透水試験_試験方法>①回復法</透水試験_試験方法>\n"
        f"<透水試験_透水係数>{k}</透水試験_透水係数></透水試験>\n"
        "<透水試験><透水試験_上端深度/></透水試験>\n</ボーリング情報>\n"
    )
