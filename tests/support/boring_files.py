"""Synthetic boring XML and AGS files."""

from support.exports import boring_xml

#: By version: the element of a stratum, and its children for the base and the name.
STRATA = {
    "1.10": ("地質区分", "深度", "地質名称1"),
    "2.10": ("土質岩種区分", "下端深度", "土質岩種区分1"),
    "3.00": ("岩石土区分", "下端深度", "岩石土名"),
    "4.00": ("工学的地質区分名現場土質名", "下端深度", "工学的地質区分名現場土質名"),
    "5.00": ("工学的地質区分名現場土質名", "下端深度", "工学的地質区分名現場土質名"),
}
LOG = ((3.2, "盛土(砂)"), (5.0, "砂質シルト"), (9.0, "粘土混じり砂礫"))


def element(tag, **children):
    inner = "".join(f"<{tag}_{name}>{text}</{tag}_{name}>" for name, text in children.items())
    return f"<{tag}>{inner}</{tag}>"


def logged_xml(version="4.00", log=LOG, more="", **options):
    tag, base, name = STRATA[version]
    strata = "".join(element(tag, **{base: depth, name: soil}) for depth, soil in log)
    end = "</ボーリング情報>"
    return boring_xml(version, **options).replace(
        end, f"<孔口標高>12.5</孔口標高>{strata}{more}{end}"
    )


def ags4(**groups):
    """Each group as its headings, its units and its rows, with | between cells."""
    lines = [
        f"{kind}|{cells}"
        for name, rows in groups.items()
        for kind, cells in zip(["GROUP", "HEADING", "UNIT", *["DATA"] * len(rows)], [name, *rows])
    ]
    return "".join('"' + line.replace("|", '","') + '"\n' for line in lines)


def loca(unit="m", grid="OSGB", degrees="|"):
    headings = "LOCA_ID|LOCA_NATE|LOCA_NATN|LOCA_GREF|LOCA_GL|LOCA_LAT|LOCA_LON"
    return [headings, f"|m|m||{unit}||", f"BH1|400100|300200|{grid}|5.20|{degrees}"]
