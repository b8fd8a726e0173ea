"""What docs/policies.md and docs/compliance.md say can be done."""

import re
from pathlib import Path

import pytest

from moveup import Engine
from moveup.dispatch.hybrid import HybridParameters
from moveup.policies import DISPATCH, RELOCATION
from moveup.relocation.compliance.parameters import ComplianceParameters
from moveup.relocation.dmexclp import DmexclpParameters
from moveup.relocation.hajiali.policy import HajialiParameters
from tests.support.town import time, told, town, unit

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("dispatch", ["", "+hybrid"])
def test_the_example_policy_posts_a_freed_unit_where_cover_is_missing(dispatch, caplog):
    engine = Engine(town(), f"{ROOT / 'examples' / 'own_policy.py'}:LargestGap{dispatch}")
    decisions = engine.handle_all([unit(0, "A", station_id="S0"), unit(0, "B", km=9)]) + engine.advance(time(10))
    assert told(decisions) == ["B>S20"] and not caplog.records


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("policies", [*RELOCATION, *DISPATCH, *HajialiParameters.model_fields, *HybridParameters.model_fields]),
        ("policies", list(DmexclpParameters.model_fields)),
        ("compliance", list(ComplianceParameters.model_fields)),
    ],
)
def test_every_policy_and_parameter_is_in_the_manual(page, names):
    text = (ROOT / "docs" / f"{page}.md").read_text()
    assert [name for name in names if f"`{name}`" not in text] == []


def test_the_fuzzy_ahp_example_prints_what_it_says(capsys):
    (code,) = re.findall(
        r"```python\n(from moveup.relocation.fuzzy.*?)```", (ROOT / "docs/policies.md").read_text(), re.S
    )
    exec(code, {})
    assert f"# {capsys.readouterr().out.strip()}" in code
