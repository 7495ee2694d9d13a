"""The time limit."""

import kxcore as kx


class OutOfTime(Exception):
    """The time limit was reached."""


def check_time(task: kx.Task) -> None:
    if task.time_left() == 0:
        raise OutOfTime
