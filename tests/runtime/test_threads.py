"""Stages take turns on the cores, and yet none can starve."""

import threading

import pytest

from animdither.runtime.threads import Workers


@pytest.mark.parametrize("count", [1, 2, 5])
def test_more_stages_than_cores_keep_the_order(count):
    with Workers(count) as workers:
        numbers = iter(range(300))
        for _ in range(6):
            numbers = workers.in_background(sum(workers.each(abs, [n, 1])) for n in numbers)
        assert list(numbers) == list(range(6, 306))


def test_stages_that_sleep_through_their_turns_do_not_stop_another():
    asleep, alarm = threading.Barrier(4, timeout=60), threading.Event()

    def sleeper():
        asleep.wait()
        yield alarm.wait(60)

    def waker():
        yield alarm.set()

    with Workers(1) as workers:
        sleepers = [workers.in_background(sleeper()) for _ in range(3)]
        asleep.wait()
        workers.in_background(waker())
        assert [list(each) for each in sleepers] == [[True]] * 3


def test_spare_cores_share_a_job():
    meeting = threading.Barrier(3, timeout=60)
    with Workers(3) as workers:
        assert sorted(workers.each(lambda _: meeting.wait(), range(3))) == [0, 1, 2]


@pytest.mark.parametrize(
    ("pixels", "largest", "threads"), [(32**2, 32**2, 1), (32**2, 500**2, 2), (500**2, 500**2, 2)]
)
def test_stages_share_a_thread_only_for_small_pictures(pixels, largest, threads):
    def stage():
        workers.expect_pictures_of(pixels, largest)
        for number in range(5):
            yield number, threading.get_ident()

    with Workers(2) as workers:
        numbers, makers = zip(*workers.ahead(stage()), strict=True)
    assert numbers == (0, 1, 2, 3, 4)
    assert len(set(makers)) == threads
