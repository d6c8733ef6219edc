from collections.abc import Mapping

from django.db.models import Func, IntegerField


class NumberOfRow(Func):
    """Lets the database sort rows by numbers that Python has for their ids; 0 for the others.

    A `Case` does the same, but Django takes long to build its hundred `When`s.
    """

    output_field = IntegerField()

    def __init__(self, numbers: Mapping[int, int]) -> None:
        whens = " ".join(f"WHEN {pk:d} THEN {number:d}" for pk, number in numbers.items())
        template = f"CASE %(expressions)s {whens or 'WHEN 0 THEN 0'} ELSE 0 END"
        super().__init__("pk", template=template)
