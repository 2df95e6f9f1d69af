"""The flags that set the model."""

from collections.abc import Callable
from typing import Any

import click
from click.core import ParameterSource

from .._engine.limits import ENGINES
from .._engine.rules import PRUNING
from .._inputs.options import DIRECTIONS
from .._model.models import COSTS
from .._time.clock import parse_season

_ANSWERS: dict[str, bool | str] = {
    "auto": "auto",
    **dict.fromkeys(["yes", "true", "on"], True),
    **dict.fromkeys(["no", "false", "off", "none"], False),
}


class ModelCommand(click.Command):
    """Takes ``--trend`` with or without an answer, and ``--no-trend``.

    click's own optional values would take a FILE that follows for the answer.
    """

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        args = list(args)
        for i, (word, following) in enumerate(zip(args, [*args[1:], ""], strict=False)):
            if word == "--":
                break
            if word == "--no-trend":
                args[i] = "--trend=no"
            elif word == "--trend" and following.lower() not in _ANSWERS:
                args[i] = "--trend=yes"
        return super().parse_args(ctx, args)


def _trend(_: click.Context, __: click.Parameter, text: str) -> bool | str:
    if text.lower() not in _ANSWERS:
        raise click.BadParameter(f"give auto, yes or no, not {text!r}.")
    return _ANSWERS[text.lower()]


def _season(_: click.Context, __: click.Parameter, texts: tuple[str, ...]) -> Any:
    answers = {_ANSWERS.get(text.lower()) for text in texts} or {"auto"}
    if answers in ({"auto"}, {False}):
        return answers.pop()
    if len(answers) > 1 and True not in answers:
        raise click.BadParameter("auto and none stand alone. Give one of them, or only periods.")
    for text in texts:
        try:
            # With a comma, 24,168 could be one period or two.
            parse_season("season", [None if "," in text else text])
        except ValueError:
            raise click.BadParameter(
                f"give auto, none, or a period such as 24, 7D or 1Y, not {text!r}. "
                "For several periods, repeat the flag."
            ) from None
    return list(texts)


def _number_or_name(_: click.Context, __: click.Parameter, value: str | None) -> Any:
    try:
        return None if value is None else float(value)
    except ValueError:
        return value


def is_given(name: str) -> bool:
    """Whether the user gave a flag, even if with its default value."""
    source = click.get_current_context().get_parameter_source(name)
    return source not in (None, ParameterSource.DEFAULT)


def options(*decorators: Any) -> Callable[[Any], Any]:
    """Several click options as one decorator, listed in this order."""

    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


model_options = options(
    click.argument("file"),
    click.option(
        "--max-signal-length",
        "-L",
        required=True,
        metavar="LENGTH",
        help="The longest signal: points (10), a duration (10W, 36h) or bases (50kb).",
    ),
    click.option(
        "--background",
        callback=_number_or_name,
        metavar="NUMBER|median",
        help="The mean outside segments. [default: from the fit]",
    ),
    click.option(
        "--background-column",
        metavar="NAME|NUMBER",
        help="The column with your own expected level at each point.",
    ),
    click.option(
        "--season",
        multiple=True,
        callback=_season,
        metavar="PERIOD|auto|none",
        help="A cycle to fit: points (24) or a duration (1Y). May be repeated. [default: auto]",
    ),
    click.option(
        "--trend",
        default="auto",
        callback=_trend,
        metavar="[auto|yes|no]",
        help="Fit a slow curve. Alone it means yes, and --no-trend means no. [default: auto]",
    ),
    click.option(
        "--reference",
        nargs=2,
        metavar="FIRST LAST",
        help="Fit the background and the noise to this period alone, such as 2015 2019.",
    ),
    click.option(
        "--covariate",
        multiple=True,
        metavar="NAME|NUMBER",
        help="A column that explains the level, such as temperature. May be repeated.",
    ),
    click.option(
        "--holidays", metavar="CODE", help="Fit a country's holidays, such as US or DE-BY."
    ),
    click.option("--sd-column", metavar="NAME|NUMBER", help="The column with each point's own sd."),
    click.option(
        "--sd",
        callback=_number_or_name,
        metavar="NUMBER|auto|median|diff|mad|std",
        help="The noise scale, or how to estimate it. [default: auto]",
    ),
    click.option(
        "--penalty",
        callback=_number_or_name,
        metavar="NUMBER|strengthened|rare",
        help="What a signal must save. [default: 3.3 log n]",
    ),
    click.option(
        "--missing",
        type=click.Choice(["raise", "skip"]),
        default="raise",
        help="Stop at missing values (the default), or leave them out.",
    ),
    click.option(
        "--engine", type=click.Choice(ENGINES), default="auto", help="All give the same segments."
    ),
)

detect_options = options(
    click.option(
        "--nuisance/--no-nuisance",
        default=True,
        help="Look for nuisances too (Algorithm 2, the default), or not (Algorithm 1).",
    ),
    click.option(
        "--cost",
        type=click.Choice(list(COSTS)),
        default="mean",
        help="What changes. [default: mean, or poisson with --exposure or --control]",
    ),
    click.option(
        "--exposure",
        metavar="NAME|NUMBER",
        help="For counts: the column with the population, or the number of trials.",
    ),
    click.option("--control", metavar="FILE", help="For coverage: the input control's track."),
    click.option(
        "--min-signal-length",
        default="1",
        metavar="LENGTH",
        help="A shorter change is an outlier, and no signal. [default: 1]",
    ),
    click.option(
        "--direction",
        type=click.Choice(DIRECTIONS),
        default="both",
        help="Keep only the effects in this direction.",
    ),
    click.option(
        "--min-effect",
        type=float,
        default=0,
        help="Keep only the effects of this size or more, in the data's units.",
    ),
    click.option(
        "--false-alarm-rate",
        type=float,
        metavar="CHANCE",
        help="In place of --penalty: the chance that noise alone gives any event, such as 0.05.",
    ),
    click.option(
        "--dispersion",
        type=float,
        help="For counts: variance over mean. [default: estimated]",
    ),
    click.option("--nuisance-penalty", type=float, help="[default: the penalty less 1.84]"),
    click.option(
        "--prune", type=click.Choice(list(PRUNING)), default="auto", help="[default: auto]"
    ),
)
