"""Measured tables as laboratories write them. All numbers are made up."""

import random
import warnings
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import pinscape

ROWS = [(20, 2, 0, 600.5), (20, 8, 0, 300.0), (50, 2, 0, 200.0), (50, 8, 0, 60.0)]
CLEAN = pd.DataFrame(ROWS, columns=["kelvin", "tesla", "angle", "current"], dtype=float)
NAMED = CLEAN.set_axis(["Temperature (K)", "Applied field (T)", "Angle (°)", "Ic (A)"], axis="columns")
#: Rows of kelvin, tesla and MA/cm².
TWO_CURVES = [[20, 2, 9], [20, 8, 4], [50, 2, 3], [50, 8, 1]]


@pytest.fixture(autouse=True)
def without_unexpected_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", pinscape.SweepWarning)
        yield


def read(text, **options):
    """A broken bar stands for the end of a line."""
    Path("table.csv").write_text(text.replace(" ¦ ", "\n"), encoding="utf-8")
    return pinscape.read_measurements("table.csv", **options)


def in_ma_cm2(table):
    """For a layer of 1 µm."""
    scale = table.attrs.get("in MA/cm2") or 1e4 * table.attrs["in MA/cm"]
    return table.assign(current=table["current"] * scale)


def assert_rows(table, rows):
    assert sorted(in_ma_cm2(table).values.round(9).tolist()) == rows


@pytest.mark.parametrize(
    "table",
    [
        NAMED.set_axis(["T_sample (K)", "µ0H (T)", "Tilt (deg)", "Ic (A)"], axis="columns"),
        NAMED.set_axis(["T, K", "$\\mu_0 H$ / T", "θ [º]", "$I_\\mathrm{c}$ in A"], axis="columns"),
        NAMED.assign(**{"Critical current error (A)": [1, 2, 3, 4]}).iloc[:, [0, 1, 2, 4, 3]],
        NAMED.assign(**{"n-value": [20, 21, 22, 23], "Jc (MA/cm²)": NAMED["Ic (A)"] / 40}),
        NAMED.assign(N=[1, 2, 3, 4]),
        NAMED.assign(**{"t (s)": [1, 5, 7, 9], "Jc/Jc(77 K)": [4, 3, 2, 1], "Ic*B": [5, 3, 8, 1]}),
        NAMED.assign(Comment=["", "quench", "", ""]),
        pd.concat([NAMED, pd.DataFrame([[20, 9, 0, "--"]], columns=NAMED.columns)]),
        NAMED.assign(**{"Applied field (T)": ["2 T", "80 kOe", "2000 mT", "8"]}),
        NAMED.assign(**{"Ic (A)": ["600.5 ± 2", "0.3 kA", "2×10²", "60(1)"]}),
        NAMED.assign(**{"Temperature (K)": [20, None, 50, None]}),
        NAMED.assign(**{"Ic (A)": -NAMED["Ic (A)"]}),
        pd.concat([pd.DataFrame([["K", "T", "deg", "A"]], columns=CLEAN.columns), CLEAN]),
    ],
)
def test_each_spelling_gives_the_same_table(table):
    pd.testing.assert_frame_equal(read(table.to_csv(index=False)), CLEAN)
    pd.testing.assert_frame_equal(pinscape.read_measurements(table), CLEAN)
    table.to_excel("table.xlsx", index=False)
    pd.testing.assert_frame_equal(pinscape.read_measurements("table.xlsx"), CLEAN)


@pytest.mark.parametrize(
    "text",
    [
        "B (T),Jc (MA/cm2) 20 K,Jc (MA/cm2) 50 K ¦ 2,9,3 ¦ 8,4,1",
        "B (T),Jc_20p0K (MA/cm2),Jc_50p0K (kA/cm2) ¦ 2,9,3000 ¦ 8,4,1000",
        "B (T),Ic 20 K (A),Jc 20 K (MA/cm2),Ic 50 K (A),Jc 50 K (MA/cm2) ¦ 2,360,9,120,3 ¦ 8,160,4,40,1",
        "T (K),Jc at 2 T (MA/cm2),Jc at 80 kOe (MA/cm2) ¦ 20,9,4 ¦ 50,3,1",
        # Blocks.
        "T = 20 K ¦ B (T),Jc (MA/cm2) ¦ 2,9 ¦ 8,4 ¦  ¦ T = 50 K ¦ B (T),Jc (MA/cm2) ¦ 2,3 ¦ 8,1",
        "B (T),Jc (MA/cm2) ¦ 20 K, ¦ 2,9 ¦ 8,4 ¦ 50 K, ¦ 2,3 ¦ 8,1",
        "# B (T),Jc (MA/cm2) ¦ # T=20K ¦ 2,9 ¦ 8,4 ¦ # 9,3 ¦ # T=50K ¦ 2,3 ¦ 8,1",
        "Temperature (K),20 ¦ Run,1 ¦ B (T),Jc (MA/cm2) ¦ 2,9 ¦ 8,4 ¦  ¦ Temperature (K),50 ¦ Run,2"
        + " ¦ Jc (A/cm2),H (kOe) ¦ 3e6,20 ¦ 1e6,80",
        "Tc = 91 K ¦ Tape 7 20 K ¦ B (T),Jc (MA/cm2) ¦ 2,9 ¦ 8,4 ¦ Tape 7 50 K ¦ B (T),Jc (MA/cm2) ¦ 2,3 ¦ 8,1",
        "T (K),B (T),Jc (MA/cm2) ¦ 20,2,9 ¦ 20,8,4 ¦ T (K),B (T),Jc (MA/cm2) ¦ 50,2,3 ¦ 50,8,1 ¦ End of data",
        "B (T),Jc (MA/cm2),T=20K ¦ 2,9 ¦ 8,4 ¦ B (T),Jc (MA/cm2),T=50K ¦ 2,3 ¦ 8,1",
        # Side by side.
        "B (T),Jc 50 K (MA/cm2),B2 (T),Jc 20 K (MA/cm2) ¦ 8,1,2,9 ¦ 2,3,8,4",
        "Jc 50 K (MA/cm2),B (T),Jc 20 K (MA/cm2),H (kOe) ¦ 1,8,9,20 ¦ 3,2,4,80",
        "20 K,,,50 K, ¦ B (T),Jc (MA/cm2),,B (T),Jc (MA/cm2) ¦ 2,9,,8,1 ¦ 8,4,,2,3",
        # Headers of several rows.
        "Field\tJc\tJc ¦ T\tMA/cm\\+(2)\tMA/cm^2 ¦ \t20 K\t50 K ¦ 2\t9\t3 ¦ 8\t4\t1",
        "Long Name,H,J\\-(c),J\\-(c) ¦ Comments,,T = 20 K,T = 50 K ¦ Units,Oe,MA/cm2,MA/cm2 ¦ 1,2e4,9,3 ¦ 2,8e4,4,1",
        "B (T),Jc (MA/cm2), ¦ ,20 K,50 K ¦ 2,9,3 ¦ 8,4,1",
        ",Jc (MA/cm2), ¦ B (T),20 K,50 K ¦ 2,9,3 ¦ 8,4,1",
        # Spaces.
        "T(K) B(T) Jc(MA/cm2) ¦ 20 2 9 ¦ 20 8 4 ¦ 50 2 3 ¦ 50 8 1",
        "20 K ¦ B(T) Jc(MA/cm2) ¦ 2 9 ¦ 8 4 ¦ 50 K ¦ 2 3 ¦ 8 1",
        "Temperature (K) Applied field (T) Jc (MA/cm2) ¦ 20 2 9 ¦ 20 8 4 ¦ 50 2 3 ¦ 50 8 1",
        "# T (K) B (T) Jc (MA cm^-2) ¦ 20 2 9 ¦ 20 8 4 ¦ 50 2 3 ¦ 50 8 1",
        "# T (K), B (T), Jc (MA/cm2) ¦ 2.0e+01 2 9 ¦ 20 8 4 ¦ 50 2 3 ¦ 50 8 1",
        " Temp (K)  Applied field (T)  Critical current (MA/cm2) ¦  20  2  9 ¦  20  8  4 ¦  50  2  3 ¦  50  8  1",
        "| T (K) | B (T) | Jc (MA/cm2) | ¦ |---|---|---| ¦ |20|2|9| ¦ |20|8|4| ¦ |50|2|3| ¦ |50|8|1|",
    ],
)
def test_each_layout_keeps_its_temperatures_apart(text):
    assert_rows(read(text), TWO_CURVES)


def test_a_workbook_may_have_a_sheet_for_each_temperature():
    rows = pd.DataFrame(TWO_CURVES, columns=["T", "B (T)", "Jc (MA/cm2)"])
    sheets = {f"{kelvin}K": part.drop(columns="T") for kelvin, part in rows.groupby("T")}
    with pd.ExcelWriter("tabs.xlsx") as book:
        for name, sheet in {**sheets, "old": sheets["20K"], "about": pd.DataFrame(["Tape 7"])}.items():
            sheet.to_excel(book, sheet_name=name, index=False)
        book.sheets["old"].sheet_state = "hidden"
    assert_rows(pinscape.read_measurements("tabs.xlsx"), TWO_CURVES)
    assert_rows(pinscape.read_measurements(sheets), TWO_CURVES)


def test_a_formula_without_a_value_is_refused():
    book = openpyxl.Workbook()
    for row in [["B (T)", "Ic (A)"], [2, 9], [4, "=B2/2"]]:
        book.active.append(row)
    book.save("formulas.xlsx")
    with pytest.raises(pinscape.InputError, match="line 3.*=B2/2"):
        pinscape.read_measurements("formulas.xlsx")


def test_an_index_a_series_and_a_dict_are_tables():
    rows = pd.DataFrame(TWO_CURVES, columns=["T (K)", "B (T)", "Jc (MA/cm2)"])
    indexed = rows.set_index(["T (K)", "B (T)"])
    forms = [rows.set_index("T (K)"), indexed, indexed.squeeze(), indexed.unstack("T (K)")]
    for given in [*forms, rows.to_dict("list"), rows.to_dict("records"), pinscape.read_measurements(rows)]:
        assert_rows(pinscape.read_measurements(given), TWO_CURVES)
    for given in [rows.to_numpy(), pd.Series([1, 2]), 5, None, {"B": [1], "Jc": [1, 2]}]:
        with pytest.raises(pinscape.InputError, match="a DataFrame"):
            pinscape.read_measurements(given)


def test_an_instruments_log_is_read_by_its_filled_channel():
    head = (
        "[Header] ¦ INFO,Jc,field ¦ INFO,0.1,LENGTH ¦ [Data] ¦ Comment,Time Stamp (sec),Status (code),Temperature (K),"
        "Magnetic Field (Oe),Sample Position (deg),Excitation (mA),Volts ch1,Crit.Cur. ch1 (mA),Crit.Cur. ch2 (mA),"
        "C.Cur. Std.Dev. ch1 ¦ "
    )
    table = read(head + ",1,4369,20,20000,,5,1e-6,120,,0.1 ¦ ,2,17,20,80000,,5,3e-5,50,,0.1")
    assert table.values.tolist() == [[20, 2, 120], [20, 8, 50]] and table.attrs["in A"] == 1e-3
    both = head + ",1,1,20,20000,,5,,120,,0.1 ¦ ,2,1,20,20000,,5,,,70,"
    with pytest.raises(pinscape.InputError, match="ch1.*ch2.*current="):
        read(both)
    assert read(both, current="ch2")["current"].tolist() == [70]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Jc (10^6 A/cm2)", 9),
        ("Jc (10⁶ A cm⁻², 1 µV/cm)", 9),
        ("Jc [x1e10 A/m^2]", 9),
        ("Jc (×10$^{4}$ A/mm$^2$)", 9),
        ("Jc/10^6 (A/cm2)", 9),
        ("Jc x 10^6 (A/cm2)", 9),
        ("Jc (A/cm2) ×10^-6", 9),
        ("Jc (A/cm^2 x 10^6)", 9),
        ("Jc (1000 A/cm2)", 9000),
        ("Jc / GA m-2", 90),
        ("Jc_A_per_cm2", 9e6),
        ("j_c_ma_cm2", 9),
        ("Transport Jc (kA/mm²)", 90),
        ("Ic (A/cm-width)", 900),
        ("Ic/w (kA/m)", 90),
        ("Ic (A/4mm)", 360),
        ("Ic (A/12 mm-w)", 1080),
        ("Ic (A, 4 mm wide)", 360),
        ("Ic per 4 mm width (A)", 360),
        ("𝘐c/𝘸 (A/cm)", 900),
    ],
)
def test_a_current_has_the_unit_of_its_heading(heading, cell):
    assert_rows(read(f"B (T);{heading} ¦ 2;{cell}"), [[2, 9]])


@pytest.mark.parametrize(
    "heading",
    [
        "Je (A/mm2)",
        "Engineering Jc (A/mm2)",
        "Jc (106 A/cm2)",
        "Ic (A/cm/µm)",
        "Ic x 10^3 (A/cm)",
        "Jc (a.u.)",
        "Jc/2 (MA/cm2)",
    ],
)
def test_a_current_that_is_not_understood_has_no_absolute_value(study, heading):
    table = pd.DataFrame({"B (T)": [8, 25], heading: [4, 2]})
    assert study.compare(table, at=25, a=3)["measured"].iloc[0] == pytest.approx(2, rel=0.05)
    with pytest.raises(pinscape.InputError) as refusal:
        study.compare(table, absolute=True, thickness="1 µm", width="4 mm")
    assert heading in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "Jc in MA/cm2 ¦ B (T),Jc ¦ 2,9",
        "Width (mm),4 ¦ B (T),Ic (A) ¦ 2,360",
        "A 12 mm wide tape, fluence 1x10^18 cm^-2 ¦ B (T),Ic (A) ¦ 2,1080",
        "Bridge width: 50 µm ¦ B (T),Ic (mA) ¦ 2,4500",
        "B (T),Ic (A),Width (mm) ¦ 2,360,4",
    ],
)
def test_a_note_may_give_the_unit_or_the_width(text):
    assert_rows(read(text), [[2, 9]])


@pytest.mark.parametrize("note", ["Jc in units of 10^6 A/cm2", "All currents x1000", "Multiplied by 1e-6"])
def test_a_note_that_scales_the_currents_leaves_their_unit_open(note):
    assert "in MA/cm2" not in read(f"{note} ¦ B (T),Jc (A/cm2) ¦ 2,9").attrs


def test_a_block_whose_title_is_not_understood_is_named():
    with pytest.warns(pinscape.SweepWarning, match="'In nitrogen' is taken to be at 20 K"):
        read("T = 20 K ¦ B (T),Ic (A) ¦ 4,9 ¦ In nitrogen ¦ 1,2")


@pytest.mark.parametrize("order", [[0, 1, 2], [0, 2, 1]])
def test_the_whole_tapes_density_is_not_the_layers(order):
    table = pd.DataFrame({"B (T)": [2], "Jc (MA/cm2)": [9], "Je (A/mm2)": [900]})
    assert_rows(pinscape.read_measurements(table.iloc[:, order]), [[2, 9]])


@pytest.mark.parametrize(
    ("rows", "currents"),
    [
        ('2,"1,200" ¦ 4,800', [1200, 800]),
        ('2.5,"1,200" ¦ 4,"1,100"', [1200, 1100]),
        ('2,"12,000,000" ¦ 4,"1,100.5"', [12e6, 1100.5]),
        ("2,1.200 ¦ 4,800", [1.2, 800]),
        ("2;1.200 ¦ 4;800", [1200, 800]),
        ("2,5;1.200 ¦ 4;1.100,5", [1200, 1100.5]),
        ("2;1,200 ¦ 4;0,8", [1.2, 0.8]),
        ("2;1,200 ¦ 4;1,100", [1.2, 1.1]),
        ("2;1 200 ¦ 4;1'100", [1200, 1100]),
    ],
)
def test_thousands_and_decimals_are_told_apart(rows, currents):
    assert read(f"B (T){';' if ';' in rows else ','}Ic (A) ¦ {rows}")["current"].tolist() == currents


def test_a_number_in_doubt_is_settled_by_the_user():
    text = "B (T)\tIc (A) ¦ 2\t1,200 ¦ 4\t1,100"
    with pytest.raises(
        pinscape.InputError, match="line 2: 1,200 could be 1.2 or, in thousands, 1200.*decimal="
    ):
        read(text)
    assert [read(text, decimal=mark)["current"][0] for mark in ",."] == [1.2, 1200]


@pytest.mark.parametrize(
    ("head", "angles"),
    [
        ("Angle from tape plane (deg)", [90, 60]),
        ("Angle to the ab-plane (°)", [90, 60]),
        ("Angle (deg, in-plane = 0)", [90, 60]),
        ("theta_ab (deg)", [90, 60]),
        ("Angle (0° = B||ab)", [90, 60]),
        ("θ (deg, 90° = B⊥tape)", [90, 60]),
        ("# The angle is measured from the film's surface ¦ Angle (deg)", [90, 60]),
        ("Angle from the normal to the tape plane (deg)", [0, 30]),
        ("Angle (deg, 0 = B||c)", [0, 30]),
        ("# B parallel to ab at 90° ¦ Angle (deg)", [0, 30]),
        ("Out-of-plane angle (deg)", [0, 30]),
    ],
)
def test_angles_come_out_from_the_normal(head, angles):
    assert read(f"{head};Ic (A) ¦ 0;5 ¦ 30;6")["angle"].tolist() == angles


def test_an_angle_from_something_else_is_named():
    with pytest.warns(pinscape.SweepWarning, match="holder.*from the tape's normal"):
        read("Angle from the holder (deg),Ic (A) ¦ 0,5")


def test_a_heading_may_give_the_fields_direction():
    table = read("B (T),Jc B||c (MA/cm2),Jc B//ab (MA/cm2),Jc -30° (MA/cm2) ¦ 2,3,9,4")
    assert_rows(table, [[2, -30, 4], [2, 0, 3], [2, 90, 9]])


@pytest.mark.parametrize(
    "title",
    [
        "Tc = 91 K",
        "Critical temperature: 91 K",
        "Annealed at 700 K",
        "14 T magnet",
        "Ic(77 K, s.f.) = 150 A",
        "t = 2 µm",
        "Jc,field",
    ],
)
def test_a_title_about_the_sample_sets_nothing(title):
    assert list(read(f"{title} ¦ Angle (deg),Ic (A) ¦ 0,5")) == ["angle", "current"]


def test_the_n_value_goes_with_its_current():
    assert read("B (T),Ic (A),𝘯-value ¦ 2,9,25 ¦ 8,4,20", n_value=True).values.tolist() == [
        [2, 9, 25],
        [8, 4, 20],
    ]
    table = read("B (T),Ic 20 K (A),Ic 50 K (A),n 50 K,n 20 K,n error ¦ 2,9,3,12,25,1", n_value=True)
    assert table.values.tolist() == [[20, 2, 9, 25], [50, 2, 3, 12]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "no header"),
        ("Feld,Strom ¦ 2,5", "no header.*Feld"),
        ("B (T),Ic (A)", "no row"),
        ("B (T),Ic (A) ¦ one,5", "line 2: B"),
        ("B (T),Ic (A) ¦ 2,5 ¦ 4,>100", "line 3: Ic"),
        ("B (T),Ic (A) ¦ 2,5 ¦ 4 T,high", "line 3: Ic"),
        ("B (T),Ic (A) ¦ 2,1,200", "more cells"),
        ("T (F),Ic (A) ¦ 2,5", "must be k"),
        ("B x 10^4 (Oe),Ic (A) ¦ 2,5", "the unit of 'B x"),
        ("Field,Ic (A) ¦ 20000,5", "'Field' has no unit"),
        ("B (T),log Jc ¦ 2,5", "no header"),
        ("B (T),Jc up,Jc down ¦ 2,600,500 ¦ 8,300,280", "'Jc up' and 'Jc down'"),
        ("B (T),Jc_4_2K,Jc_77_5K ¦ 2,9,1", "Jc_4_2K"),
        ("B (T),Jc 20-30 K ¦ 2,9", "20-30 K"),
        ("T(K) B(T) Ic(A) ¦ 20 2 5 ¦ 8 4", "line 3.*separator"),
        ("B (T),Ic (A) ¦ 2,5 ¦ T = 77 K ¦ 2,1", "line 2.*does not state its Temperature"),
        ("B (T),Current (A),Voltage (V) ¦ 2,5,1e-9 ¦ 2,8,1e-6", "I-V curves"),
        ("B (T),I (mA),E (µV/cm) ¦ 2,5,0.1 ¦ 4,5,30", "I-V curves"),
    ],
)
def test_what_is_not_understood_is_refused_by_name(text, words):
    with pytest.raises(pinscape.InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("4,-999,20", "line 3.*negative"),
        ("4;5;20", "line 3.*ends before"),
        ("Average,6.5,21.5", "line 3.*summary"),
        ("4,5,?", "line 3.*n-value"),
    ],
)
def test_what_is_left_out_is_named(row, words):
    with pytest.warns(pinscape.SweepWarning, match=words):
        table = read(f"B (T),Ic (A),n ¦ 2,9,25 ¦ {row} ¦ 8,4,18", n_value=True)
    assert table.dropna().values.tolist() == [[2, 9, 25], [8, 4, 18]]


def variant(draws):
    """The same table, as another program or person would save it."""
    separator = draws.choice([",", ";", "\t", "|", "   "])
    tesla, field = draws.choice(
        [(1, "B (T)"), (1e4, "Magnetic Field (Oe)"), (10, "H [kOe]"), (1e3, "field_mT")]
    )
    size, current = draws.choice(
        [(1, "Jc (MA/cm²)"), (100, "Ic (A/cm)"), (1e6, "Jc_A_per_cm2"), (40, "Ic (A/4mm)")]
    )
    columns = {field: lambda row: row[1] * tesla, current: lambda row: row[2] * size}
    if draws.random() < 0.5:
        columns[draws.choice(["Fp (GN/m3)", "Time (s)", "Ic error", "Heater (W)"])] = lambda row: (
            draws.random()
        )
    if not (has_blocks := draws.random() < 0.5):
        columns[draws.choice(["T (K)", "TEMPERATURE", "temp_K"])] = lambda row: row[0]
    headings = draws.sample(list(columns), len(columns))
    form, mark = draws.choice(["{:.8g}", "{:.2f}", "{:.4E}"]), draws.choice(".," if separator != "," else ".")
    quote = '"' * (separator in ",;" and draws.random() < 0.3)

    def line(cells):
        return separator.join(f"{quote}{cell}{quote}" for cell in cells)

    lines = draws.sample(["Tape 7", "", "# exported 2021-03-04", "Operator: 12"], draws.randrange(4))
    for place, row in enumerate(TWO_CURVES):
        if has_blocks and place % 2 == 0:
            lines += ["", draws.choice(["T = {} K", "# {}K", "Temperature: {} K"]).format(row[0])]
        if place == 0 or has_blocks and place == 2 and draws.random() < 0.5:
            lines.append(line(headings))
        lines += [line(form.format(columns[it](row)).replace(".", mark) for it in headings)]
        lines += [""] * (draws.random() < 0.1)
    text = draws.choice(["\n", "\r\n", "\r"]).join(lines)
    return text.encode(draws.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def test_seeded_variants_of_a_clean_file_read_alike():
    for seed in range(150):
        Path("table.txt").write_bytes(content := variant(random.Random(seed)))
        table = in_ma_cm2(pinscape.read_measurements("table.txt"))
        assert table.values.round(9).tolist() == TWO_CURVES, content


@pytest.mark.parametrize("name", ["table.csv", "table.xlsx"])
def test_a_mangled_file_is_read_or_refused_by_name(name):
    warnings.simplefilter("ignore", pinscape.SweepWarning)
    (NAMED.to_excel if name.endswith("xlsx") else NAMED.to_csv)(name, index=False)
    whole, draws, refusals = Path(name).read_bytes(), random.Random(1), []
    for attempt in range(200):
        content = bytearray(whole[: draws.randrange(1, len(whole))] if attempt % 4 == 0 else whole)
        content[draws.randrange(len(content))] = draws.randrange(256)
        Path(name).write_bytes(content)
        try:
            assert not pinscape.read_measurements(name).empty
        except pinscape.InputError as refusal:
            refusals.append(str(refusal))
    assert refusals and all(name in refusal for refusal in refusals)
