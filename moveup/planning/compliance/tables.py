"""A compliance study's document, as sentences and tables for people."""

from collections import Counter

from ...reports import Table
from ..check.result import Opening
from .study import Document

KINDS = {"from_hospitals": "Freed at hospitals", "after_dispatch": "One dispatched", "from_scene": "One freed on scene"}
_SETTLED = 0.0005


def opening(document: Document) -> Opening:
    return Opening.of(document, [_summary(document)], document["warnings"])


def other_notes(document: Document) -> list[str]:
    return [note for note in document["notes"] if note not in document["warnings"]]


def _summary(document: Document) -> str:
    text = f"By the model, {document['expected_coverage']:.1%} of calls are expected to find a free unit within "
    text += f"{document['radius_minutes']:g} min"
    best = document["best"]
    if document["own_table"]:
        return f"{text} with your table, and {best['expected_coverage']:.1%} with the best that was found."
    return f"{text}{', with a table that is proven the best' if best['optimal'] else ''}."


def compliance_tables(document: Document) -> dict[str, list[Document]]:
    """The rows of each, by its title."""
    if document["own_table"]:
        return {"Your table": document["table"], "The best table": document["best"]["table"]}
    return {"The table": document["table"]}


def rows_table(document: Document, rows: list[Document]) -> Table:
    """Each row as its change from the one before, which is how a dispatcher reads it."""
    lines, before = [], Counter[str]()
    for row in rows:
        now = Counter(document["station_names"][id_] for id_ in row["stations"])
        changes = (", ".join(stations.elements()) for stations in (now - before, before - now))
        lines.append([str(row["free_units"]), f"{row['chance']:.1%}", f"{row['coverage']:.1%}", *changes])
        before = now
    return Table(["Free units", "Share of time", "Coverage", "Add", "Give up"], lines)


def relocation_table(document: Document) -> Table:
    lines = []
    for kind, found in document["relocation"].items():
        error = f" ± {1.96 * found['standard_error_minutes']:.1f}" if found["standard_error_minutes"] else ""
        figures = (f"{found[name]:.1f}" for name in ("longest_minutes", "drives", "moves"))
        lines.append([KINDS[kind], f"{found['total_minutes']:.1f}{error}", *figures])
    return Table(["Transition", "Total min", "Longest min", "Drives", "Of waiting units"], lines)


def coverage_table(document: Document) -> Table:
    radii = list(dict.fromkeys(cell["radius_minutes"] for cell in document["coverage"]))
    lines: dict[int, list[str]] = {}
    for cell in document["coverage"]:
        text = (
            "overloaded" if cell["overloaded"] else f"{'' if cell['optimal'] else '>= '}{cell['expected_coverage']:.1%}"
        )
        lines.setdefault(cell["units"], [str(cell["units"])]).append(text)
    return Table(["Units", *(f"{minutes:g} min" for minutes in radii)], list(lines.values()))


def recovery_curves(document: Document) -> dict[str, list[float]]:
    """Coverage by minute for each kind of transition, until all have settled."""
    curves = {KINDS[kind]: found["coverage_by_minute"] for kind, found in document["relocation"].items()}
    moving = [n for curve in curves.values() for n, cover in enumerate(curve) if abs(cover - curve[-1]) > _SETTLED]
    return {name: curve[: max(moving, default=0) + 2] for name, curve in curves.items()}


def recovery_table(document: Document) -> Table:
    curves = recovery_curves(document)
    by_minute = enumerate(zip(*curves.values(), strict=True))
    return Table(["Minute", *curves], [[str(minute), *(f"{c:.1%}" for c in covers)] for minute, covers in by_minute])


def all_tables(document: Document) -> dict[str, Table]:
    return {
        **{
            f"{title}: what changes as each further unit is free": rows_table(document, rows)
            for title, rows in compliance_tables(document).items()
        },
        f"Expected relocation time, at the least {document['matching']} drive": relocation_table(document),
        "Expected coverage by fleet size and radius, each with its best table": coverage_table(document),
        "Coverage minute by minute after a transition": recovery_table(document),
    }
