"""Every figure of an evaluation as rows of one table, whose first column names the experiment."""

from collections.abc import Iterator
from decimal import Decimal

from .identification import Tally
from .run import Evaluation

Cell = str | int | Decimal | None

HEADER = (
    *("experiment", "method", "coefficients", "bits", "change", "amount", "rule", "threshold"),
    *("ber", "least_ber", "most_ber", "unaligned_ber", "matching_share"),
    *Tally._fields,
    *("accuracy", "false_positive_rate", "bytes_per_hour", "fingerprint_s_per_hour", "search_s"),
)


def table_rows(evaluation: Evaluation) -> Iterator[list[Cell]]:
    for row in evaluation.robustness:
        yield _row("ber", change=row.kind, **row._asdict())
    for (method, case), tally in evaluation.identification.tallies.items():
        yield _row(
            "identification",
            method=method,
            change=case.kind,
            amount=case.percent,
            **_figures(tally),
        )
    for (rule, threshold), tally in evaluation.identification.sweep.items():
        yield _row("threshold", method="sift", rule=rule, threshold=threshold, **_figures(tally))
    for cost in evaluation.costs:
        yield _row("cost", **cost._asdict() | {"bytes_per_hour": round(cost.bytes_per_hour)})


def _figures(tally: Tally) -> dict[str, float]:
    rates = {"accuracy": tally.accuracy, "false_positive_rate": tally.false_positive_rate}
    return tally._asdict() | rates


def _row(experiment: str, **values: str | float | None) -> list[Cell]:
    cells = (values.get(name) for name in HEADER[1:])
    return [experiment, *(Decimal(f"{v:.4f}") if isinstance(v, float) else v for v in cells)]
