"""Telling a registry's list of people from a pool, which also says who can give to whom."""

import re
from collections.abc import Iterable

from kxcore.errors import InputError

_OF_A_PERSON = re.compile(r"group|blood|hla|antigen|antibod|unacceptable|\b(abo|c?pra|role)\b")


def refuse_people_alone(headings: Iterable[object]) -> None:
    """For a file with no matches in it. Raises if its columns or keys are those of people."""
    if any(_OF_A_PERSON.search(str(each).lower().replace("_", " ")) for each in headings):
        raise InputError(
            "it lists people, but no matches. kxcore does not work matches out from blood groups "
            "or tissue types. Give a table of who can give to whom, with the columns donor and "
            "patient, and the people with --people."
        )
