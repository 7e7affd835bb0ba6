from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tankcli.case.quantities import conversion, parse_number, read_quantity
from tankcli.errors import InputError

US_GALLON = 231 * 0.0254**3
PSI = 0.45359237 * 9.80665 / 0.0254**2


@pytest.mark.parametrize(
    ("text", "unit", "expected"),
    [
        *(
            (text, "m3", 500)
            for text in ("500m3", "500 m³", "5e2 m^3", "500 m**3", "500 cum", "0,5 ML", "500 M3")
        ),
        *(
            (text, "K", 293.15)
            for text in ("20 °C", "20 C", "68 F", "20degC", "20 deg C", "20 ºC", "20 ℃", "68 °F")
        ),
        *(
            (text, "1/h", 10)
            for text in ("240 1/d", "240/day", "240 d-1", "240 d⁻¹", "240 d^(-1)", "240 per day")
        ),
        *(
            (text, "kg/m3", 0.023)
            for text in ("23 mg/l", "23 ppm", "23 mg N/L", "23 g COD/m3", "23 mgO2/L", "23 MG/L")
        ),
        *(
            (text, "kmol/m3", 0.007)
            for text in ("7 meq/L", "350 mg/L as CaCO3", "350 mg CaCO3/L", "7 mmol/L")
        ),
        ("86400 cum/d", "m3/s", 1),
        ("86.4 MLD", "m3/s", 1),
        ("1 MGD", "m3/d", 1e6 * US_GALLON),
        ("60 gpm", "m3/s", US_GALLON),
        ("3600 kg/hr", "kg/s", 1),
        ("2 mt/d", "kg/d", 2000),
        ("3 mg NH4-N/L", "kg/m3", 0.003),
        ("10 ft", "m", 3.048),
        ("1 sq ft", "m2", 0.3048**2),
        ("2 psi", "Pa", 2 * PSI),
        ("2 psig", "Pa", 2 * PSI + 101325),
        ("1 barg", "Pa", 201325),
        ("1 bar(g)", "Pa", 201325),
        ("95 %", "", 0.95),
        ("1e-3", "", 0.001),
        ("20 648 m3", "m3", 20648),
        ("1,500,000 L", "m3", 1500),
        ("1.500,5 m3", "m3", 1500.5),
        ("0,500 m3", "m3", 0.5),
        ("0.05 m3/(g d)", "m3/kg/d", 50),
        ("\u22125 kPa", "Pa", -5000),
    ],
)
def test_values_as_people_type_them(text, unit, expected):
    assert read_quantity(text, unit) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,500 m3", "ambiguous"),
        ("5 kg", "wrong dimension"),
        ("5 m4", "wrong dimension"),
        ("nan", "finite"),
        (".inf m3", "finite"),
        ("1e999 m3", "finite"),
        ("30.044.50 m3", "not a number"),
        ("9**9**9 m", "cannot read the unit"),
        ("1 m**9**9", "cannot read the unit"),
        ("5 1000 m3", "cannot read the unit"),
        ("1 " + "m*" * 40, "over 64 characters"),
        ("45 mg NH4/L", "count its N"),
        ("5 metr3", "unknown unit"),
    ],
)
def test_bad_values_name_their_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read_quantity(text, "m3")


def test_a_gauge_pressure_difference_has_no_offset():
    assert conversion("barg", "Pa", difference=True).to_model(1) == 1e5


def test_a_mass_on_another_basis_is_refused():
    assert conversion("mg O2/L", "kg/m3", basis="COD").factor == pytest.approx(1e-3)
    with pytest.raises(InputError, match="counted as COD"):
        conversion("mg N/L", "kg/m3", basis="COD")


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_numbers_round_trip_with_either_decimal_mark(number):
    assert parse_number(repr(number)) == number
    assert parse_number(repr(number).replace(".", ","), decimal=",") == number


@given(st.text("0123456789.,eE-+ mkgdL/*^()%°C", max_size=14))
def test_any_text_is_a_finite_value_or_an_input_error(text):
    with suppress(InputError):
        assert abs(read_quantity(text, "m3")) < float("inf")
