"""The words of a heading, whatever the abbreviations and however they are run together."""

import re
from functools import lru_cache

from .text import fold

_SPELLINGS = {
    # Times
    "time": "tm datetime dttm dtm dt timestamp ts stamp zeit uhrzeit heure hora tijd ora tid زمان ساعت время",
    "date": "dte dat datum fecha data تاریخ дата",
    "year": "yr yyyy jahr annee ano",
    "month": "mon mo monat mois mes",
    "day": "dd tag jour dia",
    "week": "weekday dow",
    "hour": "hr hh stunde",
    "minute": "min mins minutes",
    "second": "sec secs seconds",
    "duration": "elapsed interval total dur hours processing",
    "utc": "gmt zulu",
    "local": "",
    "timezone": "tz",
    # What happened
    "call": "calls cfs psap notruf appel anruf llamada chamada melding",
    "receive": "received receipt recv rcvd recd rec recieved eingang reception recepcion",
    "incident": "inc incid inci event evt occurred occurrence einsatz intervention incidente",
    "create": "created creation creacion criacao",
    "alarm": "alm",
    "report": "reported",
    "open": "opened start started begin beginn debut inicio",
    "phone": "answer answered ring caller",
    "entry": "entered enters queue queued logged",
    "request": "requested",
    "response": "resp",
    "dispatch": "dispatched disp dsp dispatching alerte alarmierung despacho",
    "assign": (
        "assigned assignment asgn allocated allocation mobilised mobilized mobilisation paged alerted toned opdracht"
    ),
    "notify": "notified notification",
    "enroute": "route enr enrt rolling responding responded mobile activation activated ausgeruckt ausruck ausrucken",
    "arrive": (
        "arrived arrival arriving arr arv arrv arriv attended ankunft eintreffen arrivee llegada chegada aankomst"
    ),
    "scene": "onscene onsc sc scn einsatzort lieux plaatse",
    "leave": "left leaving depart departed departure dep abfahrt salida vertrek",
    "transport": "transporting transp trans tran xport convey conveying traslado",
    "hospital": "hosp hosps destination dest dropoff receiving krankenhaus hopital bestemming",
    "available": "avail avl free service inservice svc disponible vrij",
    "clear": "cleared clr",
    "close": "closed closure cierre cloture",
    "end": "ended ende fin complete completed finish finished",
    "pickup": "pu pick",
    "booked": "scheduled sched appointment appt promised due",
    "travel": "drive driving trav",
    "patient": "pt pat",
    "other": (
        "cancel canceled cancelled staged staging update updated modified edit edited export exported extract loaded "
        "birth dob onset transfer handover contact control quarters return returned watch shift backup police 2nd "
        "landing taking estimated eta expected target acknowledged turnout disposition valid previous offset"
    ),
    # Places
    "lat": "latitude latitud latitudine breite breitengrad широта",
    "lon": "longitude long lng longitud longitudine langengrad долгота",
    "y": "northing nordwert hochwert",
    "x": "easting ostwert rechtswert",
    "place": (
        "location loc gps geo point coord coords coordinate coordinates map centroid intpt position wgs deg degrees"
    ),
    "address": "addr street",
    "origin": "orig from",
    "station": "stn sta stat firehouse firestation firesta firestn fs wache estacion caserne",
    "post": "",
    "base": "",
    "facility": "fac",
    "site": "",
    "zip": "zipcode postcode postal zcta modzcta plz fsa",
    "zone": "",
    "district": "dist",
    "area": "neighborhood neighbourhood tract beat borough ward sector precinct municipality suburb town city grid",
    # Things
    "id": "identifier key ref reference uid",
    "number": "num no nbr nr numb code cd",
    "name": "nm",
    "type": "nature problem class group description desc",
    "unit": "vehicle veh ambulance amb apparatus resource crew radio",
    "priority": "prio pri severity acuity",
    "case": "run job master",
    "to": "",
    "last": "",
    "final": "",
    "": "and of the at on in by up en back first 1st 1 primary ems cad fixed actual level qy de du la le les al",
}
"""Our word, and the other ways in which headings write it. The last say nothing."""
_WORDS = {spelling: word for word, others in _SPELLINGS.items() for spelling in (word, *others.split()) if spelling}
_CHUNKS = re.compile(r"[12](?:st|nd)|\d+|[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+")
_SHAPEFILE_LETTERS = 10
_NEMSIS_ELEMENT = re.compile(r"(?<=\w) *[(\[]e[A-Za-z]+\.\d\d[)\]]|^e[A-Za-z]+\.\d\d(?=\W+[A-Za-z])")
_UNIX_UNIT = re.compile(r"(epoch|unix)[\W_]*(time(stamp)?)?[\W_]*(seconds?|secs?|s|ms|millis(econds)?)?(?![a-z])", re.I)
_EXAMPLE = re.compile(r"\((?:i\.e|e\.g)\.,? (\w+)[^)]*\)")
_FRENCH_AND = re.compile(r"(?<=date)[ _]et[ _](?=heure)", re.I)  # Elsewhere ET is Eastern Time.
ZONE_NAME = re.compile(r"(?:Africa|America|Asia|Atlantic|Australia|Canada|Europe|Indian|Pacific|US)(?:/[A-Za-z_-]+)+")
UTC_OFFSET = re.compile(r"(?:UTC|GMT) ?([-+−]) ?(\d\d?)(?::?(\d\d))?(?!\d)", re.I)


@lru_cache(4096)
def words(heading: str) -> tuple[str, ...]:
    """Give `FIRST_ONSCENE_DTTM` as `scene`, `time`. A word that we do not know comes with `?` before it."""
    text = _UNIX_UNIT.sub(" time ", heading[:200].replace("#", " number "))
    text = _EXAMPLE.sub(r" \1", text)
    for aside in (_NEMSIS_ELEMENT, _FRENCH_AND, ZONE_NAME, UTC_OFFSET):
        text = aside.sub(" ", text)
    chunks = [fold(chunk) for chunk in _CHUNKS.findall(text if text.isascii() else text.lower())]
    found: list[str] = []
    for index, chunk in enumerate(chunks):
        cut = len(heading) == _SHAPEFILE_LETTERS and index == len(chunks) - 1
        split = _split(chunk, cut=False)
        found += split if split is not None else (cut and _split(chunk, cut=True)) or [f"?{chunk}"]
    return tuple(word for word in found if word)


def unknown(heading: str) -> int:
    return sum(word[0] == "?" for word in words(heading))


def _split(chunk: str, cut: bool) -> list[str] | None:
    """Split run-together words, into as few as can be. If the heading is `cut`, the last may be incomplete."""
    best: dict[int, list[str]] = {0: []}
    for end in range(1, len(chunk) + 1):
        ways = [[*best[at], _WORDS[chunk[at:end]]] for at in best if chunk[at:end] in _WORDS and _joins(chunk, at, end)]
        if ways:
            best[end] = min(ways, key=len)
    if len(chunk) in best or not cut:
        return best.get(len(chunk))
    for at in sorted(best):
        meant = {word for spelling, word in _WORDS.items() if spelling.startswith(chunk[at:])}
        if len(meant) == 1 and len(chunk) - at > 2:
            return [*best[at], *meant]
    return [*best[max(best)], "", ""] if len(chunk) - max(best) <= 2 else None


def _joins(chunk: str, start: int, end: int) -> bool:
    """Short abbreviations turn up inside any long word by chance, so most count only when they stand alone."""
    short = {"of", "at", "on", "in", "to", "en", "up", "id", "no", "dt", "tm", "pu", "x", "y"}
    return end - start > 2 or end - start == len(chunk) or chunk[start:end] in short
