"""What C-V adds to a verdict, and which of its open questions that settles."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from sbd_lab.capacitance.series import SoundBarrier
from sbd_lab.diode.materials import Material
from sbd_lab.diode.physics import claims
from sbd_lab.thermal.barriers import Barriers
from sbd_lab.thermal.modelling import Explanation
from sbd_lab.thermal.modelling.candidate import NARROWEST_MEASURED_SPREAD
from sbd_lab.thermal.verdict.statement import Quoted, Verdict

_E00_OF_UNIT_DOPING = 1.857e-11  # (ħ/2)·√(N/(m0·ε0)) in eV, for N = 1 cm⁻³
_LIKE_THE_DOPING = 1.5  # a factor on E00
_OPEN_NARROWER = (
    f"Whether there is a spread of barriers under about {1e3 * NARROWEST_MEASURED_SPREAD:.0f} meV."
)


def with_capacitance(
    verdict: Verdict, barriers: Barriers | None, explanation: Explanation | None
) -> Verdict:
    """The verdict with the evidence of the C-V barrier, if its model was fitted to that."""
    if not (barriers and barriers.usable and explanation and verdict.terms):
        return verdict
    undecided = verdict.undecided
    if explanation.leader.problem.setting.knows_drift:
        undecided = tuple(
            _OPEN_NARROWER if each == claims.OPEN_NARROW_SPREAD else each
            for each in undecided
            if each != claims.OPEN_AREA_OR_DRIFT
        )
    evidence = (*verdict.evidence, *_findings(explanation, barriers.usable))
    return replace(verdict, evidence=evidence, undecided=undecided)


def with_doping(
    verdict: Verdict, explanation: Explanation | None, doping: float, material: Material
) -> Verdict:
    """The verdict with E00 set beside (ħ/2)·√(N/(m·ε)), if its picture is tunnelling."""
    if explanation is None or verdict.picture != "tunnelling" or not verdict.terms:
        return verdict
    due = _E00_OF_UNIT_DOPING * math.sqrt(
        doping / (material.tunnelling_mass * material.permittivity)
    )
    ratio = explanation.leader.values["e00"] / due
    text = f"A doping of {doping:.2g} cm⁻³ gives an E00 of {1e3 * due:.2g} meV"
    if ratio > _LIKE_THE_DOPING:
        text += f". The curves' is {ratio:.2g} times that: defects or a high field at the edge."
    elif ratio < 1.0 / _LIKE_THE_DOPING:
        text += ", which is more than the curves show. The surface may be doped more lightly."
    else:
        text += ", which is about what the curves show."
    undecided = tuple(each for each in verdict.undecided if each != claims.OPEN_DOPING)
    return replace(verdict, evidence=(*verdict.evidence, text), undecided=undecided)


def _findings(explanation: Explanation, barriers: Sequence[SoundBarrier]) -> Iterator[str]:
    leader = explanation.leader
    setting = leader.problem.setting
    assert setting.mean_barrier is not None
    measured = setting.mean_barrier
    heights = np.array([each.height for each in barriers])
    excess = float(np.mean(heights - measured.of_model(leader.terms, leader.values)))
    yield (
        f"The model was fitted to the C-V barrier too, which lies {1e3 * abs(excess):.0f} meV "
        f"{'above' if excess > 0.0 else 'below'} its mean barrier. The image force alone would put "
        f"it {1e3 * barriers[-1].lowering:.0f} meV above."
    )
    if not setting.knows_drift:
        return
    drift = 1e3 * float(np.polyfit(measured.temperature, heights, 1)[0])
    text = f"C-V shows the barrier to drift by {drift:+z.2f} meV for each kelvin"
    if explanation.is_exact and (area := leader.area_ratio()):
        spread = explanation.uncertainty(lambda values: leader.area_ratio(values) or 0.0)
        if spread < area:
            text += f", which makes S·A* {Quoted(area, spread).text()} times the stated one"
    yield text + "."
