"""From one diode's curves to its `ReverseModel`: predict the emission, then explain the excess."""

from collections.abc import Sequence

from sbd_lab.diode import Contact, Curve, Fit
from sbd_lab.notes import Note
from sbd_lab.thermal.reverse.result import ReverseModel
from sbd_lab.thermal.reverse.sweeps import reverse_sweeps


def explain_reverse(
    pairs: Sequence[tuple[Curve, Fit]], contact: Contact, material: str | None, doping: float | None
) -> tuple[ReverseModel | None, Note]:
    """The model of the reverse branches, or None and the reason why there is none.

    The forward fits give the barrier, and nothing here changes them.

    Args:
        pairs: One diode's curves in amperes, each with its forward fit, which may be declined.
        material, doping: A name in `MATERIALS`, and cm⁻³. Both are needed for the field.
    """
    if not pairs:
        return None, Note("It was not given the curves themselves.", "no-reverse")
    sweeps, notes = reverse_sweeps(pairs)
    if not sweeps:
        text = "No curve has a reverse branch to 0.2 V or more."
        if not any(fit.ok for _, fit in pairs):
            text += " A sweep to less than 4 V is taken for one only if its bias is negative."
        return None, Note(text, "no-reverse")
    if not (fitted := [each for each in sweeps if each.fitted.any()]):
        text = "The reverse current is under the noise floor on every curve"
        if knees := [
            f"{each.knee:.3g} V at {each.temperature:.0f} K" for each in sweeps if each.knee
        ]:
            text += f", up to breakdown: {', '.join(knees)}"
        return None, Note(f"{text}.", "under-floor")
    # These load only now, so that forward curves alone do not wait for them.
    from sbd_lab.thermal.reverse.findings import fit_reverse
    from sbd_lab.thermal.reverse.problem import Problem

    try:
        problem = Problem.of(fitted, [fit for _, fit in pairs], contact, material, doping)
        return fit_reverse(problem, sweeps, notes), Note("")
    except Exception as error:  # Whatever went wrong, the forward results stand.
        return None, Note(f"Its fit failed ({type(error).__name__}: {error}).", "failed")
