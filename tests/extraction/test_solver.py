import numpy as np
import pytest
from scipy import optimize, stats

from sbd_lab.diode import DEVICES, Noise, synthetic_curve
from sbd_lab.diode.model import diode_current
from sbd_lab.extraction.cramer_rao import cramer_rao_bound
from sbd_lab.extraction.regression import fit_line, regress
from sbd_lab.extraction.solver import least_squares

X = np.linspace(0.0, 4.0, 40)
SCATTER = np.random.default_rng(0).standard_normal(X.size)


def decay(x, size, rate, level):
    return size * np.exp(-rate * x) + level


def decay_residuals(y):
    def evaluate(parameters):
        size, rate, _ = parameters
        shape = np.exp(-rate * X)
        return decay(X, *parameters) - y, np.column_stack(
            (shape, -size * X * shape, np.ones(X.size))
        )

    return evaluate


def test_the_solver_agrees_with_scipy():
    y = decay(X, 3.0, 1.3, 0.5) + 0.02 * SCATTER
    expected, _ = optimize.curve_fit(decay, X, y, [3.0, 1.3, 0.5])
    solution = least_squares(decay_residuals(y), [1.0, 5.0, 0.0])
    assert solution.converged
    np.testing.assert_allclose(solution.parameters, expected, rtol=1e-5)


def test_the_solver_ends_on_an_exact_curve():
    solution = least_squares(decay_residuals(decay(X, 3.0, 1.3, 0.5)), [1.0, 5.0, 0.0])
    assert solution.converged
    np.testing.assert_allclose(solution.parameters, [3.0, 1.3, 0.5], rtol=1e-10)


def test_a_bound_holds_and_the_other_parameters_adapt():
    y = decay(X, 3.0, 1.3, -0.2) + 0.02 * SCATTER
    expected, _ = optimize.curve_fit(lambda x, size, rate: decay(x, size, rate, 0.0), X, y)
    solution = least_squares(decay_residuals(y), [1.0, 1.0, 1.0], [-np.inf, -np.inf, 0.0])
    np.testing.assert_allclose(solution.parameters, [*expected, 0.0], rtol=1e-4)


@pytest.mark.parametrize(("y", "limit"), [(X * np.nan, 200), (decay(X, 3.0, 1.3, 0.5), 1)])
def test_the_solver_owns_up_when_it_has_not_converged(y, limit):
    assert not least_squares(decay_residuals(y), [1.0, 5.0, 0.0], max_iterations=limit).converged


def test_a_line_agrees_with_scipy():
    y = 2.0 - 0.7 * X + 0.1 * SCATTER
    expected, line = stats.linregress(X, y), fit_line(X, y)
    np.testing.assert_allclose(line.coefficients, [expected.intercept, expected.slope])
    np.testing.assert_allclose(line.stderr, [expected.intercept_stderr, expected.stderr])


def test_weighted_regression_copes_with_columns_of_very_different_size():
    x, sigma = 1e-9 * X, 0.1 + X
    y = 1.0 + X + X**2 + sigma * SCATTER
    expected, covariance = np.polyfit(x, y, 2, w=1.0 / sigma, cov="unscaled")
    result = regress(np.vander(x, 3), y, sigma**-2.0)
    np.testing.assert_allclose(result.coefficients, expected)
    np.testing.assert_allclose(result.unit_covariance, covariance)


@pytest.mark.parametrize("x", [np.ones(5), np.ones(1), np.array([1.0, np.nan, 3.0])])
def test_an_undetermined_line_is_nan(x):
    assert np.isnan(fit_line(x, np.ones(x.size)).coefficients).all()


def test_the_cramer_rao_bound_matches_scipys_covariance_from_numerical_derivatives():
    device, noise = DEVICES["reference"], Noise(3e-4, 0.01)
    diode = device.at(250.0)
    voltage = synthetic_curve(diode).voltage
    kt = diode.slope_voltage / diode.ideality

    def log_current(volts, barrier, ideality, resistance):
        saturation = device.contact.saturation_current(barrier, 250.0)
        return np.log(diode_current(volts, np.log(saturation), ideality * kt, resistance))

    truth = [device.barrier_height(250.0), diode.ideality, diode.series_resistance]
    slope = (log_current(voltage + 1e-6, *truth) - log_current(voltage - 1e-6, *truth)) / 2e-6
    sigma = np.hypot(noise.current, noise.voltage * slope)
    exact = log_current(voltage, *truth)
    _, covariance = optimize.curve_fit(
        log_current, voltage, exact, truth, sigma, absolute_sigma=True
    )
    bound = cramer_rao_bound(diode, voltage, noise)
    found = [bound[name] for name in ("barrier_height", "ideality", "series_resistance")]
    np.testing.assert_allclose(found, np.sqrt(covariance.diagonal()), rtol=1e-3)
