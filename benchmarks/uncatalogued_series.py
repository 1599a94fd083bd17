"""Series whose truth no list of the catalog's terms has, and series with frozen-out curves.

They test whether a verdict knows when to doubt itself. Like `synthetic_series`, they share no code
with the fit. Each `Truth` has the pictures that would be right in place of terms, and its
`barrier_height` is the mean at 300 K.
"""

import numpy as np
from scipy.special import ndtri
from synthetic_series import (
    JUNCTION,
    Diodes,
    K,
    Series,
    behind,
    draw_contact,
    emission,
    interpolate,
    measure,
)

FROZEN_TEMPERATURES = np.array([22.0, 28.0, 36.0])
_DROPS = np.geomspace(1e-14, 1e3, 1500)


class OddDiodes(Diodes):
    def distribution(self, heights, shares):
        """Barriers whose resistance is a spreading one, so it goes as their radius."""
        paths = [
            behind(
                emission(self.supply * share, height, self.ideality),
                lambda kelvin, share=share: self.layer(kelvin) / share**0.7,
            )
            for height, share in zip(heights, shares, strict=True)
        ]
        mean = float(np.average(heights, weights=shares))
        truth = self.truth("uneven", *paths, barrier_height=mean)
        return truth._replace(drop=self.back_contact().drop)

    def pinched_patches(self):
        """Tung's small patches, whose saddle point rises with bias, in an even background."""
        strengths = self.between(0.06, 0.1) * ndtri(1 - np.geomspace(1e-7, 0.4, 30))
        shares = self.decades(1e-3, 3e-2) * np.gradient(np.geomspace(1e-7, 0.4, 30))
        bending = np.cbrt(np.maximum(self.barrier - 0.15 - JUNCTION, 0.01))
        patches = [
            behind(
                emission(self.supply * share, self.barrier - strength * bending),
                lambda _, share=share: 3.0 / share**0.7,
            )
            for strength, share in zip(strengths, shares, strict=True)
        ]
        return self.truth("uneven", self.even, *patches, barrier_height=self.barrier)

    def few_patches(self):
        steps = np.cumsum([0.0, *self.between(0.06, 0.13, 4)])
        shares = np.cumprod([1.0, *np.exp(self.between(np.log(0.01), np.log(0.1), 4))])
        return self.distribution(self.barrier + 0.1 - steps, shares / shares.sum())

    def exponential_tail(self):
        depths, width = np.linspace(0.0, 0.6, 31), self.between(0.02, 0.035)
        shares = np.exp(-depths / width)
        return self.distribution(self.barrier + 0.1 - depths, shares / shares.sum())

    def flat_distribution(self):
        depths = np.linspace(0.0, self.between(0.2, 0.4), 25)
        return self.distribution(self.barrier + 0.3 - depths, np.full(25, 1 / 25))

    def interlayer(self):
        """Interface states make n grow with bias, and the layer lets only a share through."""
        ideality = self.between(1.15, 1.5) + self.between(0.1, 0.5) * JUNCTION
        path = emission(self.supply * self.decades(0.05, 0.5), self.barrier, ideality)
        return self.truth("excess-ideality", path, barrier_height=self.barrier)

    def trap_tunnelling(self):
        """Beside the emission, a path whose slope does not change with temperature."""
        slope, level = self.between(0.04, 0.08), self.decades(1e-13, 1e-10)

        def path(kelvin):
            return level * np.exp((kelvin - 250) / 60) * np.expm1(JUNCTION / slope)

        path = behind(path, lambda _: 1e3)
        return self.truth("ideal tunnelling", self.even, path, barrier_height=self.barrier)

    def back_contact(self):
        """A second, leaky junction in series."""
        knee, slope = self.decades(3e-4, 5e-3), self.between(0.05, 0.2)

        def drop(amps, kelvin):
            back = slope * np.log1p(amps / (knee * np.exp((kelvin - 300) / 150)))
            return back + amps * (self.fixed + self.layer(kelvin))

        return self.truth("ideal", drop=drop, barrier_height=self.barrier)

    def linear_drift(self):
        drift = self.between(1e-4, 4e-4)
        path = emission(self.supply, lambda t: self.barrier - drift * (t - 300), self.ideality)
        return self.truth("ideal", path, barrier_height=self.barrier)

    def diffusion(self):
        """A poor mobility limits the current, in proportion to the field at the contact."""
        field = np.sqrt(np.maximum(1 - JUNCTION / self.barrier, 0.02)) * self.decades(0.3, 3)

        def path(kelvin):
            return self.even(kelvin) / (1 + (kelvin / 300) ** 2 / field)

        return self.truth("ideal", path, barrier_height=self.barrier)

    def unsteady_contact(self):
        """The barrier changes by a few meV from one curve to the next."""
        steps = self.draws.normal(0, self.between(0.002, 0.005), 600)
        path = emission(self.supply, lambda t: self.barrier + steps[int(t) // 10], self.ideality)
        return self.truth("ideal", path, barrier_height=self.barrier)

    def frozen(self, truth, *pictures):
        """The dopants freeze out below about 50 K, and a high field ionises them again."""
        energy, crossover = self.between(0.04, 0.06), self.between(0.02, 0.05)

        def drop(amps, kelvin):
            ohms = 3.0 * np.exp(energy / K * (1 / kelvin - 1 / 60))
            passed = _DROPS / ohms * np.exp(np.minimum(np.sqrt(_DROPS / crossover), 12.0))
            return truth.drop(amps, kelvin) + interpolate(amps, passed, _DROPS)

        return truth._replace(terms=pictures, drop=drop)

    def frozen_even(self):
        return self.frozen(self.ideal(), "ideal")

    def frozen_patches(self):
        return self.frozen(self.many_patches(), "uneven")

    def frozen_tunnelling(self):
        return self.frozen(self.tunnelling(), "tunnelling")


UNEVEN_FAMILIES = ("pinched patches", "few patches", "exponential tail", "flat distribution")
ODD_FAMILIES = (
    *UNEVEN_FAMILIES,
    *("interlayer", "trap tunnelling", "back contact", "linear drift", "diffusion"),
    *("unsteady contact", "frozen even", "frozen patches", "frozen tunnelling"),
)


def draw_odd_series(family: str, temperatures: np.ndarray, seed: int) -> Series:
    """As `draw_series`. A frozen family has curves at `FROZEN_TEMPERATURES` too."""
    draws = np.random.default_rng([100 + ODD_FAMILIES.index(family), seed])
    contact = draw_contact(draws)
    truth = getattr(OddDiodes(contact.prefactor, draws), family.replace(" ", "_"))()
    truth = truth._replace(terms=tuple(each.replace("-", " ") for each in truth.terms))
    if family.startswith("frozen"):
        temperatures = np.append(FROZEN_TEMPERATURES, temperatures)
    return Series(truth, measure(truth, temperatures, draws), contact)
