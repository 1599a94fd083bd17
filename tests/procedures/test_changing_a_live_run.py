"""A redo or a further set point joins the plan of a run under way, where it costs least."""

from itertools import pairwise, permutations

import pytest

from sbd_lab import InputError, load_run
from sbd_lab.procedures import CurveFitted, Progress
from sbd_lab.procedures.run.ordering import cheapest_place

QUICK = {"diode_thermometer": False, "dwell": 30, "quick_curve": False, "points": [294, 288, 282]}


def changed_run(lab, when, temperature=None, then=None, **change):
    asked, heater = [], []

    def on_event(event, run):
        if not asked and when(event):
            asked.append(run.request_change(**change))
            then and then(run)
        if asked and isinstance(event, Progress):
            heater.append(lab.simulation.heater_on)

    wanted = QUICK | (temperature or {})
    run = lab.sweep(on_event=on_event, temperature=wanted, bias={"points_per_decade": 3})
    run.run()
    assert asked == [True]
    assert all(heater)
    return run


def after(kelvin):
    return lambda event: isinstance(event, CurveFitted) and event.entry.set_point == kelvin


def passing(kelvin):
    return lambda event: isinstance(event, Progress) and event.temperature < kelvin


@pytest.mark.parametrize(
    ("temperature", "when", "change", "order"),
    [
        ({}, after(288), {"redo": [288]}, [294, 288, 288, 282]),
        ({}, after(294), {"set_points": [285, 280]}, [294, 288, 285, 282, 280]),
        # It turns back in mid-ramp while that is cheaper, and otherwise comes back at the end.
        ({}, passing(292.5), {"redo": ["294K"]}, [294, 294, 288, 282]),
        ({}, passing(285), {"redo": [294]}, [294, 288, 282, 294]),
        ({}, passing(293), {"set_points": [291]}, [294, 291, 288, 282]),
        ({"order": "listed"}, after(294), {"set_points": [285]}, [294, 288, 285, 282]),
        (
            {"there_and_back": True},
            passing(286),
            {"redo": [294]},
            [294, 288, 282, 288, 294, 294],
        ),
        (
            {"there_and_back": True, "points": [294, 288]},
            after(294),
            {"set_points": [305]},
            [294, 288, 294, 305, 305],
        ),
    ],
)
def test_a_change_takes_the_cheapest_place(lab, temperature, when, change, order):
    run = changed_run(lab, when, temperature, **change)
    manifest = lab.run.manifest
    assert [entry.set_point for entry in manifest.curves] == order
    assert (manifest.status, manifest.curves_done) == ("finished", manifest.curves_total)
    assert manifest.recipe == run.recipe
    assert sum(bool(entry.superseded_by) for entry in manifest.curves) == len(
        change.get("redo", ())
    )
    assert not run.request_change(redo=[294])


def test_a_change_is_stored_at_once_and_outlasts_a_stop(lab):
    stored = []

    def look(run):
        def on_event(event):
            if isinstance(event, Progress) and event.curves_total == 4:
                stored.append(load_run(lab.folder).manifest)
                run.request_stop()

        run.listener = on_event

    run = changed_run(lab, after(294), then=look, set_points=[291], redo=[294])
    assert (stored[0].status, stored[0].curves[0].to_redo) == ("running", True)
    assert 291 in stored[0].recipe.temperature.set_points
    resumed = lab.sweep(resume=True)
    resumed.recipe = run.recipe
    assert resumed.run().status == "finished"
    assert sorted(entry.set_point for entry in lab.run.entries) == [282, 288, 291, 294]


@pytest.mark.parametrize(("kelvin", "complaint"), [(292, "adds no"), (345, "max_temperature")])
def test_a_bad_set_point_is_refused_at_once(lab, kelvin, complaint):
    with pytest.raises(InputError, match=complaint):
        lab.sweep().request_change(set_points=[kelvin])


def test_a_set_point_beyond_a_cut_out_that_is_found_later_is_left_out(lab):
    lab.send("TLIMIT A,300")
    run = lab.sweep(temperature=QUICK | {"points": [294]})
    assert run.request_change(set_points=[305])
    assert (run.run().status, run.recipe.temperature.set_points) == ("finished", [294])
    assert "cuts its heater at 300 K" in lab.warnings
    with pytest.raises(InputError, match="cuts its heater"):
        run.request_change(set_points=[305])


def test_a_way_there_and_back_may_begin_at_its_cold_end(make_lab):
    lab = make_lab(start_temperature=280.0)
    wanted = QUICK | {"points": [282, 294], "there_and_back": True}
    assert lab.sweep(temperature=wanted).run().status == "finished"
    assert [entry.set_point for entry in lab.run.manifest.curves] == [282, 294, 282]


def test_no_place_is_cheaper_than_the_one_chosen():
    for start, kelvin, *route in permutations([100, 130, 200, 210, 330]):
        ways = [[start, *route[:n], kelvin, *route[n:]] for n in range(len(route) + 1)]
        lengths = [sum(abs(b - a) for a, b in pairwise(way)) for way in ways]
        assert lengths[cheapest_place(start, route, kelvin)] == min(lengths)
