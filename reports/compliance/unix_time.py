from typing import Any

from django.db.models import BigIntegerField, Func

DAY_S = 86_400


class UnixSeconds(Func):
    """A time column in whole seconds: far cheaper to group by and to fetch than datetimes."""

    output_field = BigIntegerField()
    template = "CAST(FLOOR(DATE_PART('epoch', %(expressions)s)) AS BIGINT)"

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        template = "CAST(STRFTIME('%%%%s', SUBSTR(%(expressions)s, 1, 19)) AS INTEGER)"
        return self.as_sql(compiler, connection, template=template, **context)
