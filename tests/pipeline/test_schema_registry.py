import json
import uuid

import pytest

from moveup.pipeline.intake import Intake, Refusal
from tests.support.town import at, event, town

CALL = json.dumps(event("call", 0, call_id="C1", status="open", priority=1, **at(3)), default=str).encode()


@pytest.mark.parametrize("prefix", [b"\0\0\0\0\x07", b"\0\0\1\x86{", b"\1" + uuid.UUID(int=123).bytes])
def test_json_behind_a_schemas_id_is_read_as_it_is_without(prefix):
    intake = Intake([town()])
    assert intake.read(prefix + CALL, "call") == intake.read(CALL, "call")


def test_avro_behind_one_is_refused_with_a_hint():
    with pytest.raises(Refusal, match="not around Avro") as refused:
        Intake([town()]).read(b"\0\0\0\0\x07\x08town\x04C1", "call")
    assert refused.value.cause == "not_json"
