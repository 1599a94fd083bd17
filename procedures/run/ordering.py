"""Where a set point costs the least ramping. Nothing here touches an instrument."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

from sbd_lab.errors import InputError
from sbd_lab.files.settings.recipe import Recipe, Visit


def cheapest_place(start: float, route: Sequence[float], kelvin: float) -> int:
    """The index in a route from `start` (K) at which one more set point adds the least way.

    Of equal places it takes the first.
    """
    stops = [start, *route]
    detours = [abs(kelvin - a) + abs(b - kelvin) - abs(b - a) for a, b in pairwise(stops)]
    detours.append(abs(kelvin - stops[-1]))
    return min(range(len(detours)), key=lambda place: round(detours[place], 6))


def with_detours(start: float, route: Sequence[Visit], others: Iterable[Visit]) -> list[Visit]:
    """The route, with each of the other visits at its cheapest place."""
    visits = list(route)
    for visit in others:
        kelvins = [each.set_point or start for each in visits]
        place = cheapest_place(start, kelvins, visit.set_point or start)
        while place < len(visits) and kelvins[place] == visit.set_point and visits[place] < visit:
            place += 1  # Repeats at one set point keep their order.
        visits.insert(place, visit)
    return visits


def with_set_points(
    recipe: Recipe, kelvins: Iterable[float], origin: float | None = None
) -> Recipe:
    """The recipe with further set points (K), each where it lengthens the list's way least.

    Args:
        origin: Where a run under way has set out from, K. A way there and back is then listed in
            the order that it has taken, since a new end could turn it round.

    Raises:
        InputError: That adds nothing, or makes no recipe.
    """
    wanted = recipe.temperature
    if wanted.present:
        raise InputError("A quick curve has no set points to add to. Start a sweep.")
    points, changes = wanted.set_points, {}
    new = {round(kelvin, 3) for kelvin in kelvins} - set(points)
    if not new:
        raise InputError("That adds no temperature which the run does not have.")
    if origin is not None and wanted.there_and_back:
        points, changes = wanted.in_order(origin), {"order": "listed"}
    is_falling = points == sorted(points, reverse=True)
    if wanted.there_and_back and (is_falling or points == sorted(points)):
        points = sorted([*points, *new], reverse=is_falling)  # Each way keeps one direction.
    else:
        start = points[0] if origin is None else origin
        for kelvin in sorted(new):
            points.insert(cheapest_place(start, points, kelvin), kelvin)
    tables = recipe.model_dump(mode="json")
    tables["temperature"] |= {"points": points, **changes}
    return Recipe.parse(tables, "The longer recipe")
