"""The API may change only on purpose. To accept a change: python -m tests.service.server.test_openapi"""

import json
from pathlib import Path

from idiolect_service.server.app import create_api

SNAPSHOT = Path(__file__).with_name("openapi.json")
PROSE = ("description", "summary", "title", "examples")


def without_prose(node, is_of_fields=False):
    if isinstance(node, list):
        return [without_prose(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        name: without_prose(value, name == "properties")
        for name, value in node.items()
        if is_of_fields or name not in PROSE
    }


def contract():
    schema = create_api(has_keys=True).openapi()
    return json.loads(json.dumps(without_prose({name: schema[name] for name in ("paths", "components")})))


def differences(old, new, place=""):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return [] if old == new else [f"changed:{place}"]
    return [
        *(f"removed:{place} {name}" for name in old if name not in new),
        *(f"added:{place} {name}" for name in new if name not in old),
        *(one for name in old if name in new for one in differences(old[name], new[name], f"{place} {name}")),
    ]


def test_the_api_is_as_its_snapshot_has_it():
    assert differences(json.loads(SNAPSHOT.read_text()), contract()) == [], __doc__


def test_a_removed_route_and_a_changed_field_are_caught():
    changed = contract()
    del changed["paths"]["/readyz"]
    changed["components"]["schemas"]["Word"]["properties"]["end"]["type"] = "integer"
    assert differences(contract(), changed) == [
        "removed: paths /readyz",
        "changed: components schemas Word properties end type",
    ]


def test_a_keyless_servers_schema_says_that_a_key_is_optional(server):
    operation = server.http.get("/openapi.json").json()["paths"]["/v1/speakers"]["get"]
    assert operation["security"] == [{}, {"bearer": []}]


if __name__ == "__main__":
    SNAPSHOT.write_text(json.dumps(contract(), indent=1, sort_keys=True) + "\n")
