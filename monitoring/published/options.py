"""The command-line options that choose a method."""

from argparse import ArgumentParser
from collections.abc import Mapping
from typing import Any

from django.core.management.base import CommandError

from monitoring.methods.choice import DEFAULT, NAMES, RULES, Choice, MethodError


def add_method_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--method", metavar="NAME", help=f"one of {', '.join(NAMES)}")
    parser.add_argument(
        "--coefficients", type=int, metavar="N", help="of mfcc: 8 to 16 (default: 12)"
    )
    parser.add_argument("--threshold", type=float, help="in place of the method's published one")
    parser.add_argument("--rule", choices=RULES, help="of sift (default: ratio)")


def chosen_method(options: Mapping[str, Any]) -> Choice:
    """An option that only one method has is enough to choose it."""
    coefficients, rule = options["coefficients"], options["rule"]
    implied = "mfcc" if coefficients is not None else "sift" if rule else DEFAULT
    name = implied if options["method"] is None else options["method"].lower()
    choice = Choice(name, coefficients, options["threshold"], rule)
    try:
        choice.check()
    except MethodError as error:
        raise CommandError(str(error)) from None
    return choice
