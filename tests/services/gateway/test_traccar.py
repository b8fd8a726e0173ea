"""Traccar's JSON forwarder, set up as the manual says. The request is made as its source makes it."""

import re
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit

from tests.support.gateway import TOKEN_VARIABLES, TOKENS, eventually, free_unit
from tests.support.town import at, town

PAGE = (Path(__file__).parents[3] / "docs" / "feeds.md").read_text()
SETTINGS = dict(re.findall(r"<entry key='(.+?)'>(.*?)</entry>", PAGE))


def forward(gateway, token, km):
    now = datetime.now(UTC).isoformat(timespec="milliseconds")
    position = {"id": 0, "attributes": {"motion": True}, "deviceId": 7, "protocol": "osmand", "valid": True}
    position |= {"serverTime": now, "deviceTime": now, "fixTime": now, "speed": 12.5, "course": 0.0, "address": None}
    position |= {"latitude": at(km)["lat"], "longitude": at(km)["lon"], "network": None, "geofenceIds": None}
    device = {"id": 7, "attributes": {}, "name": "Van", "uniqueId": "356938035643809", "status": "online"}
    name, value = SETTINGS["forward.header"].replace("TOKEN", token).split(":", 1)
    body = {"position": position, "device": device}
    return gateway.post(urlsplit(SETTINGS["forward.url"]).path, body, headers={name.strip(): value.strip()}).status


def test_a_forwarded_position_moves_its_unit_and_needs_the_token(serve):
    region = town(feed={"traccar_devices": {"356938035643809": "M1"}})
    gateway = serve(region, town("other"), policy="nearest", environment=TOKEN_VARIABLES)
    gateway.send(free_unit("M1", "S0"), token=TOKENS["publish"])
    assert SETTINGS["forward.type"] == "json"
    assert forward(gateway, "0123456789abcdef-wrong", km=0.02) == 401
    assert forward(gateway, TOKENS["publish"], km=0.05) == 202

    def place():
        state = gateway.get("/v1/regions/town/state", token=TOKENS["view"]).json
        return state.get("units", {}).get("M1", {}).get("lat")

    eventually(lambda: place() == at(0.05)["lat"])
