"""Results laid out as `Section`s, which the terminal, the window, notebooks and the page render.

To add a topic to a diode's report, write a module here with a function from a `Dataset` to its
sections, and list it in `TOPICS`. Its pictures are drawn by a module of `report.figures`.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace

from sbd_lab.report.dataset import Dataset
from sbd_lab.report.sections import (
    answer,
    capacitance,
    curves,
    forward,
    methods,
    model,
    relations,
    reverse,
    reverse_model,
)
from sbd_lab.report.text.blocks import Section

# In the order of the page. A topic yields nothing for a dataset that does not have it.
TOPICS: dict[str, Callable[[Dataset], Iterable[Section]]] = {
    "evidence": answer.evidence,
    "model": model.sections,
    "capacitance": capacitance.sections,
    "relations": relations.sections,
    "forward": forward.sections,
    "interface states": forward.state_sections,
    "reverse model": reverse_model.sections,
    "reverse": reverse.sections,
    "curves": curves.sections,
    "methods": methods.sections,
    "budget": relations.budget,
    "warnings": curves.warnings,
}


def dataset_section(
    dataset: Dataset, topics: Collection[str] = TOPICS, *, is_brief: bool = False
) -> Section:
    """One diode under its name: the answer, and then these topics, all folded if `is_brief`."""
    if dataset.population:
        from sbd_lab.report.sections.population import population_section

        return population_section(dataset.population, dataset.simulated, dataset.notes)
    if dataset.has_doping_alone:
        return capacitance.alone(dataset, is_complete="warnings" in topics)
    if dataset.analysis.is_reverse_only:  # The other topics would only say that they are absent.
        topics = [name for name in topics if name in ("capacitance", "reverse model", "warnings")]
    rest = (section for name in TOPICS if name in topics for section in TOPICS[name](dataset))
    if is_brief:
        rest = (replace(section, is_folded=True) for section in rest)
    opening = answer.answer(dataset, with_notes="warnings" not in topics)
    return Section(opening.title, [*opening.blocks, *rest])
