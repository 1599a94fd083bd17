"""The warnings and notes of many curves, with each kind said once."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import PurePath

from sbd_lab.diode import Curve, Fit
from sbd_lab.notes import code_of
from sbd_lab.report.text.blocks import Verbatim

_MOST_NAMED = 5


def gather(said: Iterable[tuple[str, Sequence[str]]]) -> list[list[tuple[str, str]]]:
    """Pairs of a source and one of its sentences, in groups that share a code or else a wording."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for origin, sentences in said:
        for sentence in sentences:
            groups.setdefault(code_of(sentence) or sentence, []).append((origin, sentence))
    return list(groups.values())


def objections(fit: Fit) -> list[str]:
    """A fit's warnings, or why it was declined."""
    return fit.warnings if fit.ok else [f"Declined. {fit.reason}"]


def remarks(fits: Sequence[Fit], sentences: Callable[[Fit], Sequence[str]]) -> list[str]:
    """One line for each kind of sentence, with the temperatures that it concerns.

    The kinds that concern the most curves come first. Where their figures differ, the middle
    curve's sentence stands for all.
    """
    lines: list[str] = []
    groups = gather((f"{fit.temperature:.0f}", sentences(fit)) for fit in fits)
    for group in sorted(groups, key=len, reverse=True):
        places = [kelvin for kelvin, _ in group]
        if len(places) == len(fits) > 1:
            where = "Every curve"
        elif len(places) > _MOST_NAMED:
            where = f"{len(places)} curves from {places[0]} to {places[-1]} K"
        else:
            where = ", ".join(dict.fromkeys(places)) + " K"
        kelvin, sentence = group[len(group) // 2]
        if any(other != sentence for _, other in group):
            where += f", for example at {kelvin} K"
        lines.append(Verbatim(f"{where}: {sentence}"))
    return lines


def reading_notes(curves: Sequence[Curve]) -> list[str]:
    """Each thing that was inferred or scaled in reading the files, with the files' names."""
    lines: list[str] = []
    for group in gather((PurePath(curve.source).name, curve.notes) for curve in curves):
        names, (first, sentence) = [name for name, _ in group], group[0]
        more = f" and {len(names) - 3} more" if len(names) > 3 else ""
        where = "Every curve" if len(names) == len(curves) > 1 else ", ".join(names[:3]) + more
        if any(other != sentence for _, other in group):
            where += f", for example {first}"
        lines.append(Verbatim(f"{where}: {sentence}"))
    return lines
