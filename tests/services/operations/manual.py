"""The manual's tables, which the tests hold to the product."""

from pathlib import Path

ROOT = Path(__file__).parents[3]


def table(page, first_heading):
    """The cells of each row of the table whose header starts so."""
    text = (ROOT / "docs" / page).read_text()
    lines = text[text.index(f"\n| {first_heading} |") + 1 :].split("\n\n")[0].splitlines()
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines[2:]]
