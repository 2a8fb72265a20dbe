"""Progress and the time left, on a clock that the tests turn."""

import io
import logging
import threading

import pytest
from rich.console import Console

import omopt
from omopt.cli import console
from omopt.cli.progress_display import ProgressDisplay
from omopt.common.progress import Progress, Tracker, in_steps, reporting_to, stage, watching
from tests.support import CONFIGS


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_the_time_left_goes_by_the_pace_after_a_slow_first_step():
    clock = Clock()
    tracker, seen = Tracker(clock), []
    with reporting_to(tracker):
        for step in in_steps("Simulating", range(10), 10):
            seen += tracker.under_way()
            clock.now += 2 if step else 40
    assert [each.share for each in seen] == [step / 10 for step in range(10)]
    assert [each.seconds_left for each in seen] == [None, None, 16, 14, 12, 10, 8, 6, 4, 2]
    assert tracker.under_way() == []


def test_the_time_left_runs_down_between_steps_and_is_withdrawn_when_overdue():
    clock = Clock()
    tracker = Tracker(clock)
    for done in range(3):
        clock.now = 10.0 * done
        tracker("Tuning", done, 4)
    clock.now = 25
    assert tracker.under_way() == [Progress("Tuning", 0.5, 15)]
    clock.now = 50
    assert tracker.under_way() == [Progress("Tuning", 0.5, None)]


def test_the_time_left_follows_a_stage_that_has_got_the_cores_to_itself():
    clock = Clock()
    tracker = Tracker(clock)
    for done in range(61):
        clock.now += 3 if done <= 10 else 1
        tracker("Tuning", done, 100)
    assert tracker.under_way() == [Progress("Tuning", 0.6, 40)]


def test_a_subscriber_hears_of_a_stage_that_has_no_steps():
    heard = threading.Event()
    with (
        watching(lambda stages: stages == [Progress("Reading", None, None)] and heard.set(), 0.001),
        stage("Reading"),
    ):
        assert heard.wait(60)


def shown(seconds, is_terminal):
    clock, file = Clock(), io.StringIO()
    display = ProgressDisplay(Console(file=file, force_terminal=is_terminal, width=100, _environ={}), clock)
    for clock.now in range(seconds):
        display.show([Progress("Tuning [b]\x07", 0.25, 600)])
    display.close()
    return file.getvalue()


@pytest.mark.parametrize("is_terminal", [False, True])
def test_only_long_work_shows_and_names_stay_text(is_terminal):
    assert shown(3, is_terminal) == ""
    text = shown(5, is_terminal)
    assert "Tuning [b]" in text
    assert "25%, about 10 min left" in text
    assert "\x07" not in text
    assert ("\x1b" in text) == is_terminal


def test_a_log_gets_about_a_line_a_minute():
    assert 10 <= len(shown(600, is_terminal=False).splitlines()) <= 15


@pytest.mark.parametrize("level", [logging.INFO, logging.WARNING])
def test_progress_is_silent_where_notices_are(level, caplog):
    with caplog.at_level(level, "omopt"), console.progress_bars():
        is_watched = any(thread.name == "progress" for thread in threading.enumerate())
    assert is_watched == (level == logging.INFO)


@pytest.mark.slow
def test_every_stage_that_begins_ends():
    tracker, stages = Tracker(), set()
    with reporting_to(lambda task, *steps: (stages.add(task), tracker(task, *steps))):
        plant = omopt.load_plant(CONFIGS / "pump-costs.csv", fixed_cost=600, records=CONFIGS / "pump-log.csv")
        tuned = omopt.tune(plant, omopt.Opportunistic(), trials=10, replications=1000)
        omopt.schedule(plant, tuned.policy, within="1 year", replications=200)
    assert {"Fitting the lifetimes", "Weighing the uncertain lifetimes", "Forecasting"} <= stages
    assert tracker.under_way() == []
