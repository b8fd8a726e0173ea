"""The report's part on hospitals: its sentences, its tables and its place on the page."""

from collections.abc import Iterable

from ...reports import Page, Table
from ...reports.plots import Axis, Series, bar_plot, line_plot
from ...wording import counted
from .figures import HandOverTimes, HospitalFigures
from .tables import clock, minutes, percent

_MOST_PLOTTED = 3
_MOST_BARS = 12
_LEFT_OUT = {
    "unfinished": "had not ended when the record did, or when an outage began",
    "probably_not_reported": "lasted so long that the crew had probably not reported",
}


def hours_lost_sentences(hospitals: HospitalFigures) -> list[str]:
    if not hospitals.hand_overs:
        return []
    text = f"Crews spent a median of {minutes(hospitals.median_minutes)} min at hospital"
    if not hospitals.unit_hours_lost:
        return [f"{text}, and none more than {clock(hospitals.target_minutes)}."]
    text += f", and lost {minutes(hospitals.unit_hours_lost)} unit-hours there beyond {clock(hospitals.target_minutes)}"
    worst = next(iter(hospitals.by_hospital.values()))
    share = worst.unit_hours_lost / hospitals.unit_hours_lost
    return [f"{text} a patient" + f" ({worst.name}: {share:.0%})" * (len(hospitals.by_hospital) > 1) + "."]


def followed_sentences(hospitals: HospitalFigures) -> list[str]:
    if not (advised := hospitals.transports_advised):
        return []
    followed = hospitals.transports_followed
    return [
        f"moveup advised a hospital for {counted(advised, 'transport')}. "
        f"The crew went there in {followed:,} ({followed / advised:.0%})."
    ]


def by_hospital(hospitals: HospitalFigures) -> Table:
    rows = [(each.name, each) for each in hospitals.by_hospital.values()]
    return _table(hospitals, "Hospital", rows + [("All", hospitals)] * (len(rows) > 1))


def add_hospitals(page: Page, hospitals: HospitalFigures) -> None:
    if not hospitals.hand_overs:
        return
    page.heading("Time lost at hospital")
    page.paragraph(" ".join((*hours_lost_sentences(hospitals), *followed_sentences(hospitals))))
    losing = [each for each in hospitals.by_hospital.values() if each.unit_hours_lost]
    lost = Axis("Unit-hours lost")
    if len(losing) > 1:
        page.figure(bar_plot({each.name: each.unit_hours_lost for each in losing[:_MOST_BARS]}, lost, one_colour=True))
    left_out = "; ".join(f"{counted(n, 'stay')} that {_LEFT_OUT[cause]}" for cause, n in hospitals.left_out.items())
    caption = "From a crew's arrival until it was clear, so cleaning and restocking count too."
    page.table(by_hospital(hospitals), caption + f" Left out: {left_out}." * bool(left_out))
    if losing:
        series = [_hourly("All hospitals", hospitals.by_hour)] * (len(losing) > 1)
        series += [_hourly(each.name, each.by_hour) for each in losing[:_MOST_PLOTTED]]
        arrival = Axis("Hour of arrival", ticks={hour: f"{hour:02}:00" for hour in range(0, 25, 3)})
        page.figure(line_plot(series, arrival, lost), "The hospitals at which most time was lost, over the whole span.")
    hours = [(f"{hour:02}:00", each) for hour, each in hospitals.by_hour.items()]
    page.table(_table(hospitals, "Hour of arrival", hours), folded="Time at hospital in each hour of the day")
    if len(hospitals.by_hospital) > 1:
        sites = hospitals.by_hospital.values()
        both = [(f"{site.name}, {hour:02}:00", each) for site in sites for hour, each in site.by_hour.items()]
        page.table(_table(hospitals, "Hospital and hour", both), folded="Each hospital in each hour")


def _hourly(label: str, by_hour: dict[int, HandOverTimes]) -> Series:
    return Series(label, range(24), [by_hour[hour].unit_hours_lost if hour in by_hour else 0.0 for hour in range(24)])


def _table(hospitals: HospitalFigures, heading: str, rows: Iterable[tuple[str, HandOverTimes]]) -> Table:
    over = f"Over {clock(hospitals.target_minutes)}"
    return Table(
        (heading, "Hand-overs", "Median (min)", "90% within (min)", "Longest (min)", over, "Unit-hours lost"),
        [
            (
                name,
                f"{each.hand_overs:,}",
                *map(minutes, (each.median_minutes, each.p90_minutes, each.longest_minutes)),
                percent(each.over_target / each.hand_overs),
                minutes(each.unit_hours_lost),
            )
            for name, each in rows
        ],
    )
