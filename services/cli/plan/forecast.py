"""`moveup forecast`."""

import argparse
from pathlib import Path

from moveup.importing.build.public_holidays import holidays_of
from moveup.importing.calls.log import read_call_log
from moveup.importing.tables.import_log import ImportLog
from moveup.planning.forecast.page import forecast_page, hours_table, summary_table
from moveup.planning.forecast.study import Past, forecast
from moveup.region.region import Region
from moveup.reports import write_csv

from ..days import local_day
from ..output import note, plain, print_json, print_table
from ..simulate.call_options import check_outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("region", type=Path, metavar="DIR", help="a folder made by `moveup region build`")
    add("--from", dest="first", type=local_day, metavar="DATE", required=True, help="the first local day to forecast")
    add("--to", dest="last", type=local_day, metavar="DATE", required=True, help="the last, included")
    add(
        "--calls", type=Path, metavar="FILE", help="a call log to go by (default: the one that the region was built on)"
    )
    add("--holidays", metavar="CODE", help="such as FR, US-CA or none (default: the country of the time zone)")
    add("--json", action="store_true", help="print JSON in place of the table")
    add("--csv", type=Path, metavar="FILE", help="also write a row for each hour")
    add("--html", type=Path, metavar="FILE", help="also write a page, with plots")
    add("--seed", type=int, default=0, metavar="N", help="has no effect: a forecast draws nothing at random")


def run(args: argparse.Namespace) -> int:
    check_outputs({"--csv": args.csv, "--html": args.html}, args.calls)
    region = Region.load(args.region)
    calendar = region.demand.calendar
    holidays = holidays_of(region.settings.timezone, args.holidays or (calendar.holidays if calendar else None))
    past = Past(calendar, region.demand.week_rates)
    if args.calls:
        import_log = ImportLog()
        past = Past.of(region, read_call_log(args.calls, region, import_log), import_log)
        for line in import_log.summary():
            note(line)
    result = forecast(region, past, args.first, args.last, holidays)
    if args.json:
        print_json(result.model_dump(mode="json"))
    else:
        print_table(*summary_table(result))
        print("", *map(plain, result.verdict), sep="\n")
    for warning in result.warnings:
        note(warning)
    if args.csv:
        write_csv(args.csv, *hours_table(result))
        note(f"Wrote {args.csv}")
    if args.html:
        forecast_page(result, past.calendar).write(args.html)
        note(f"Wrote {args.html}")
    return 0
