import math

import pytest

from sbd_lab.report.text.rounding import format_log_normal, format_measurement


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (0.751234, 0.00131, "0.7512 ± 0.0013"),
        (1.23456, 0.0996, "1.23 ± 0.10"),
        (2143.7, 231.0, "2140 ± 230"),
        (3.1e-20, 2.46e-21, "(3.10 ± 0.25)e-20"),
        (-4.321e7, 1.2e5, "(-4.321 ± 0.012)e7"),
        (1e-12, 3e-9, "(0.0 ± 3.0)e-9"),
        (-1e-5, 0.2, "0.00 ± 0.20"),
        (0.0, 1.5e-10, "(0.0 ± 1.5)e-10"),
        (0.75, None, "0.7500"),
        (0.75, 0.0, "0.7500"),
        (0.75, 1e-15, "0.7500"),
        (0.75, math.nan, "0.7500"),
        (0.75, math.inf, "0.7500"),
        (9.99996e-21, None, "1.000e-20"),
        (0.0, 0.0, "0"),
        (None, 0.1, "–"),
        (math.nan, 0.1, "–"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, stderr, text):
    assert format_measurement(value, stderr) == text


def test_a_large_error_of_a_logarithm_is_a_factor():
    assert format_log_normal(2e-30, 2e-30 * math.log(5.0)) == "2.0e-30 ×/÷ 5.0"
    assert format_log_normal(112.0, 3.0) == "112.0 ± 3.0"
