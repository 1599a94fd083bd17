"""What a resumed run may change, and which curves it is to measure again."""

from collections.abc import Iterator, Sequence
from typing import Any

from sbd_lab.errors import InputError, unknown_name
from sbd_lab.files import StoredRun
from sbd_lab.files.quantities import parse_quantity
from sbd_lab.files.run.manifest import CV, CurveEntry, Manifest
from sbd_lab.files.settings.recipe import Recipe

from .router import channels_of

_NEAR = 0.5  # K; people type the measured temperature for its set point.


def require_continuation(earlier: StoredRun, present: Manifest) -> None:
    """Raise unless the new curves can stand beside the old ones.

    A recipe may gain set points and diodes, and be more patient. Addresses, limits and tuning may
    change too: they are how a fault gets mended.
    """
    before = earlier.manifest
    if not any(entry.is_in_use for entry in before.entries):
        return
    changes = list(
        _changes(_bench_essentials(before), _bench_essentials(present)) if before.bench else ()
    )
    if earlier.has_recipe:
        changes += _recipe_changes(before, present)
    if changes:
        rule = "A run resumes only with the recipe and bench it began with, or with more in it:"
        remedy = "Change them back, or measure into a new folder."
        raise InputError("\n  ".join([rule, *changes]) + f"\n{remedy}")


def require_same_channels(earlier: StoredRun, recipe: Recipe) -> None:
    """Raise if a diode is now listed on another's channel, which is more often a slip than a fact.

    Moving one to a channel that no other had is how a dead relay is got round, and is free.
    """
    measured = {entry.sample for entry in earlier.manifest.entries if entry.is_in_use}
    before = {d.label: channels_of(d.sample.channel) for d in earlier.manifest.recipe.diodes}
    moves = [
        f"{diode.label} is now on channel {diode.sample.channel}, which was that of {label}."
        for diode in recipe.diodes
        for label, channels in before.items()
        if label != diode.label and channels and channels == channels_of(diode.sample.channel)
        if measured & {label, diode.label} and before.get(diode.label) != channels
    ]
    if moves:
        rule = "One diode's curves would be filed under another's name:"
        remedy = "Change the channels back or, if the wiring has really changed, add --rewired."
        raise InputError("\n  ".join([rule, *moves]) + f"\n{remedy}")


def to_redo(manifest: Manifest, wanted: Sequence[float | str]) -> list[CurveEntry]:
    """The curves meant by each of 300.0, "300K", "dot 1@300K" or "present"."""
    chosen = []
    for item in wanted:
        name, _, where = str(item).rpartition("@")
        labels = [diode.label for diode in manifest.recipe.diodes if diode.label]
        if name and name not in labels:
            raise InputError(f"--redo: {unknown_name('diode', name, labels)}")
        kelvin = None if where.strip() == "present" else parse_quantity(where, "K")
        points = {visit.set_point for visit in manifest.recipe.temperature.visits()}
        nearest = min(points, key=lambda point: abs((point or 0.0) - (kelvin or 0.0)))
        if abs((nearest or 0.0) - (kelvin or 0.0)) > _NEAR:
            known = ", ".join(
                "present" if p is None else f"{p:g}" for p in sorted(points, key=lambda p: p or 0)
            )
            raise InputError(f"--redo: the run has no set point {where}. It has {known}.")
        chosen += [
            entry
            for entry in manifest.entries
            if entry.is_in_use and entry.visit
            if entry.set_point == nearest and name in ("", entry.sample)
        ]
    return chosen


def _recipe_changes(earlier: Manifest, present: Manifest) -> Iterator[str]:
    before, now = earlier.recipe, present.recipe
    if lost := set(before.temperature.visits()) - set(now.temperature.visits()):
        points = sorted({visit.set_point or 0.0 for visit in lost})
        listed = ", ".join(
            f"{point:g} K" if point else "the present temperature" for point in points
        )
        yield f"temperature: the recipe no longer asks for every curve at {listed}."
    yield from _changes(before.fit.model_dump(mode="json"), now.fit.model_dump(mode="json"), "fit.")
    if before.capacitance is not None and earlier.complete_curves_of(CV):
        if now.capacitance is None:
            yield "capacitance: the recipe no longer asks for C-V curves."
        else:
            # Giving up `only` adds curves, and changes none.
            kept = before.capacitance.model_dump(exclude={"only"})
            yield from _changes(kept, now.capacitance.model_dump(), "capacitance.")
    if now.curve_count == 0 and earlier.complete_curves:
        yield "capacitance.only: the recipe no longer asks for I-V curves."
    # A diode's place in the list names its folder.
    diodes = {(diode.label, diode.folder): diode for diode in now.diodes}
    for old in before.diodes:
        new = diodes.get((old.label, old.folder))
        if new is None:
            yield f"samples: {old.label or 'the one diode'} is gone, or has moved in the list."
        elif any(entry.sample == old.label and entry.is_in_use for entry in earlier.entries):
            prefix = "" if old.label is None else f"{old.label}: "
            # Another channel is how a dead relay is got round. The rest bear on no curve.
            free = {"channel", "lcr_channel", "notes", "doping"}
            if not old.sample.name:
                free.add("name")
            if old.sample.material is None and old.sample.contact == new.sample.contact:
                free.add("material")  # C-V needs it.
            yield from _changes(
                old.sample.model_dump(exclude=free),
                new.sample.model_dump(),
                f"{prefix}sample.",
            )
            yield from _changes(old.bias.model_dump(), new.bias.model_dump(), f"{prefix}bias.")


def _bench_essentials(manifest: Manifest) -> dict[str, Any]:
    return {
        "simulated": manifest.simulated,
        "simulated diode": manifest.bench.get("simulation", {}).get("diode"),
        "meter model": manifest.bench.get("meter", {}).get("model"),
    }


def _changes(earlier: dict[str, Any], present: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in earlier.items():
        if value != present[key]:
            yield f"{prefix}{key} was {value!r} and is now {present[key]!r}."
