"""The simulated conditions on the command line."""

import argparse
import re
from dataclasses import replace

from moveup.messages.events import SiteEvent
from moveup.messages.fields import EARLIEST
from moveup.region.region import Region
from moveup.simulation.calibration.stored import Calibration, calibration_sentence, is_stored
from moveup.simulation.conditions import Answers, Conditions


def add_condition_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("conditions").add_argument
    add("--field", action="store_true", help="noisy drives, delayed and rejected moves, 12-hour shifts and breaks")
    add("--uncalibrated", action="store_true", help="leave the region's calibration out of --field")
    add("--noise", type=float, metavar="SHARE", help="vary drive times, such as by 0.2")
    add("--shifts", action="store_true", help="crews drive home and hand over at the end of each shift")
    add("--break-minutes", type=float, metavar="M", help="one such break in each shift")
    add("--no-break-advice", action="store_true", help="crews take their breaks by the timetable under every policy")
    add("--answer-seconds", type=_range, metavar="S-S", help="how long a dispatch order waits, such as 20-60")
    add("--ignored", type=float, default=0.0, metavar="SHARE", help="dispatch orders that get no answer")
    add("--rejected", type=float, default=0.0, metavar="SHARE", help="dispatch orders that are rejected")
    add("--other-unit", type=float, default=0.0, metavar="SHARE", help="dispatch orders given to the next best unit")
    add("--closed", type=_site, action="append", default=[], metavar="ID", help="a closed station or hospital")
    add("--gps-seconds", type=float, metavar="S", help="send GPS this often, not just before decisions; slower")
    add("--seed", type=int, default=0, metavar="N", help="for all that is drawn at random (default: 0)")


def read_conditions(args: argparse.Namespace, calibration: Calibration | None = None) -> Conditions:
    """An option that is given wins over `--field`, and `--noise` over the calibration's spread of drives."""
    timings = calibration.timings if calibration else None
    if timings and args.noise is not None:
        timings = timings.model_copy(update={"drive": timings.drive.model_copy(update={"spread": (args.noise,)})})
    base = Conditions.field(args.seed) if args.field else Conditions(args.seed)
    answers = Answers(args.answer_seconds or (0.0, 0.0), args.ignored, args.rejected, args.other_unit)
    return replace(
        base,
        calibration=timings,
        travel_noise=base.travel_noise if args.noise is None else args.noise,
        shifts=base.shifts or args.shifts,
        break_minutes=base.break_minutes if args.break_minutes is None else args.break_minutes,
        break_advice=not args.no_break_advice,
        answers=None if answers == Answers() else answers,
        site_events=tuple(args.closed),
        gps_seconds=args.gps_seconds,
    )


def calibration_note(args: argparse.Namespace, region: Region) -> str:
    if (args.field and not args.uncalibrated) or not is_stored(region):
        return calibration_sentence(region)
    return "The region's calibration was not used, so these times only compare policies. It is played by --field."


def _range(text: str) -> tuple[float, float]:
    if not (match := re.fullmatch(r"(\d+(?:\.\d+)?)(?:-(\d+(?:\.\d+)?))?", text)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a time: write seconds as 30, or a range as 20-60")
    return float(match[1]), float(match[2] or match[1])


def _site(site_id: str) -> SiteEvent:
    try:
        return SiteEvent(region="any", time=EARLIEST, site_id=site_id, status="closed")
    except ValueError:
        raise argparse.ArgumentTypeError(f"{site_id!r} is not the id of a station or a hospital") from None
