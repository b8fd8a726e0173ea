"""Three invented calls, written under any headings."""

import datetime as dt
from zoneinfo import ZoneInfo

PARIS = ZoneInfo("Europe/Paris")
CALLS = [dt.datetime(2024, 3, 14 + n, hour, 40, tzinfo=PARIS) for n, hour in enumerate((8, 14, 23))]
MINUTES = {"call": 0, "entry": 1, "disp": 2, "roll": 3, "scene": 9, "pt": 11, "left": 29, "hosp": 41, "free": 70}
TRUE = {"response": 9, "drive": 6, "scene": 20, "transport": 12, "hospital": 29}


def export(columns, calls=CALLS):
    """Each column is a heading, and a format of the stages' times and the row's `n`."""
    rows = [";".join(columns)]
    for n, call in enumerate(calls):
        times = {name: call + dt.timedelta(minutes=minutes) for name, minutes in MINUTES.items()}
        times |= {f"{name}_utc": time.astimezone(dt.UTC) for name, time in times.items()}
        values = {name: time.replace(tzinfo=None) for name, time in times.items()}
        values |= {f"{name}_hhmm": time.hour * 100 + time.minute for name, time in times.items()}
        rows.append(";".join(cell.format(n=n, lat=f"48.5{n}1", lon=f"3.5{n}1", **values) for cell in columns.values()))
    return "\n".join(rows)


def stages(headings, form=""):
    """Headings with commas between, for the call and then each stage. An empty one skips its stage."""
    names, headings = ("call", "disp", "roll", "scene", "left", "hosp", "free"), headings.split(",")
    return {heading: f"{{{name}{form}}}" for heading, name in zip(headings, names, strict=False) if heading}


PLACE = {"lat": "{lat}", "lon": "{lon}"}
INSTANTS = [call.timestamp() for call in CALLS]
PLAIN = {"time": "{call}"} | PLACE


def warned(import_log):
    return [warning.kind for warning in import_log.warnings]
