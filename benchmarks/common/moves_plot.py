"""Late share against moves, for every policy."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

_STYLES = {
    "static": ("s", "#444444"),
    "dmexclp": ("D", "#d55e00"),
    "priority_list": (">", "#e69f00"),
    "zhang": ("P", "#56b4e9"),
    "hajiali": ("^", "#009e73"),
    "compliance": ("v", "#cc79a7"),
    "default": ("o", "#0072b2"),
}
_TITLES = {"sf24": "San Francisco, 24 units", "sf30": "San Francisco, 30 units"}
_MOST_MOVES = 5


def draw(points: Mapping[str, Mapping[str, tuple[float, float]]], path: Path) -> None:
    """`points` gives, by service and policy, the moves per unit per 12 hours and the late share."""
    figure = Figure(figsize=(2.6 * len(points) + 1.4, 3.4), layout="constrained")
    for axes, (name, by_policy) in zip(figure.subplots(1, len(points), squeeze=False)[0], points.items(), strict=True):
        for policy, (marker, colour) in _STYLES.items():
            if policy in by_policy:
                axes.plot(*by_policy[policy], marker, color=colour, label=policy, markersize=7)
        axes.set(title=_TITLES.get(name, name.title()), xlim=(-0.3, _MOST_MOVES + 0.3))
        axes.margins(y=0.15)
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=1))
        axes.spines[["top", "right"]].set_visible(False)
    figure.supxlabel("Moves per unit per 12 hours")
    figure.supylabel("Late calls (axes do not start at 0)", fontsize="medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "moveup"}):
        figure.savefig(path, dpi=110, metadata={"Date": None} if path.suffix == ".svg" else None)
