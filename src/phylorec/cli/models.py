"""The options that choose a model, and their meaning."""

from __future__ import annotations

import argparse
from dataclasses import fields

from phylorec.errors import OptionError
from phylorec.models.settings import DL, DTL, Model

MODELS: dict[str, type[Model]] = {"dl": DL, "dtl": DTL}


def add_model_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model")
    group.add_argument(
        "--model", choices=MODELS, default="dtl", type=str.lower, help="the events allowed (default: dtl)"
    )
    group.add_argument("-D", "--duplication", metavar="COST", help="cost of a duplication (default: 2)")
    group.add_argument("-T", "--transfer", metavar="COST", help="cost of a transfer (default: 3)")
    group.add_argument("-L", "--loss", metavar="COST", help="cost of a loss (default: 1)")


def chosen_model(arguments: argparse.Namespace) -> Model:
    """An option's name is that of the model's field. An option that the model lacks is refused."""
    model = MODELS[arguments.model]
    known = {field.name for field in fields(model)}
    options = {field.name for other in MODELS.values() for field in fields(other)}
    given = {name: value for name in sorted(options) if (value := getattr(arguments, name)) is not None}
    for name in given:
        if name not in known:
            raise OptionError(f"--{name.replace('_', '-')} does not go with --model {arguments.model}")
    return model(**given)
