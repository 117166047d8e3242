"""The service does what its OpenAPI description says."""

import subprocess
import sys

import jsonschema
import schemathesis

from support.service import Up

# A well-formed request may still name a variable that the problem lacks, and is then rightly refused.
CONFIGURATION = """
[checks]
positive_data_acceptance.enabled = false

[[operations]]
include-operation-id = ["delete_problem", "upload_problem", "upload_orders", "restore_problem"]
parameters = {{ "path.name" = "scratch" }}

[[operations]]
include-operation-id = ["open_session", "configure", "get_problem", "get_coverage", "download_portfolio"]
parameters = {{ "path.name" = "camper" }}

[[operations]]
include-operation-id = [
  "get_session", "choose", "take_back", "list_options", "explain_value", "complete_session",
]
parameters = {{ "path.id" = "{session}" }}
"""


def test_the_description_is_valid_and_its_examples_fit(http):
    description = http.get("/openapi.json").json()
    schemathesis.openapi.from_dict(description).validate()
    assert not [path for path in description["paths"] if path.startswith(("/internal", "/static"))]
    schemas = {name: s for name, s in description["components"]["schemas"].items() if "examples" in s}
    assert {"Build", "Coverage", "Error", "Problem", "Session", "Why"} <= set(schemas)
    for schema in schemas.values():
        jsonschema.validate(schema["examples"][0], schema | {"components": description["components"]})


def test_schemathesis_finds_no_fault(tmp_path):
    """On a service of its own, since it cancels and deletes whatever it finds."""
    with Up(tmp_path, "--workers", 1) as up:
        up.http.build("camper", "camper")
        up.http.build("scratch", "three-colours")
        (tmp_path / "schemathesis.toml").write_text(
            CONFIGURATION.format(session=up.http.open("camper")["id"])
        )
        flags = "--seed 6 --max-examples 8 --phases examples,fuzzing --no-shrink --generation-database none"
        command = [
            sys.executable,
            "-m",
            "schemathesis.cli",
            "run",
            f"{up.http.url}/openapi.json",
            *flags.split(),
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stdout + done.stderr
        paths = up.http.get("/openapi.json").json()["paths"]
        metrics = up.http.get("/metrics").text
    untried = [
        o["operationId"]
        for path in paths.values()
        for o in path.values()
        if f'"{o["operationId"]}"' not in metrics
    ]
    assert untried == []
