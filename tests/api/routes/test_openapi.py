"""The service does what its OpenAPI description says."""

import subprocess
import sys

import jsonschema
import schemathesis

# A well-formed request may still name a variable that the problem lacks, and is then rightly refused.
CONFIGURATION = """
[checks]
positive_data_acceptance.enabled = false
negative_data_rejection.expected-statuses = ["4xx"]

[[operations]]
include-operation-id = [
  "delete_problem", "upload_problem", "upload_orders", "delete_orders", "rebuild_problem", "restore_problem",
  "publish_held", "discard_held",
]
parameters = {{ "path.name" = "{scratch}" }}

[[operations]]
include-operation-id = ["open_session", "configure", "get_problem", "get_coverage", "download_portfolio"]
parameters = {{ "path.name" = "{camper}" }}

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


def test_schemathesis_finds_no_fault(http, name, tmp_path):
    shared = http.get("/v1/problems/camper").json()  # which the examples name, and other tests need
    names = {"camper": name, "scratch": f"{name}-scratch"}
    http.build(names["camper"], "camper")
    http.build(names["scratch"], "three-colours")
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION.format(**names, session=http.open(name)["id"]))
    flags = ["--seed=6", "--max-examples=3", "--phases=examples,coverage,fuzzing", "--no-shrink"]
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{http.url}/openapi.json", *flags]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
    http.delete(f"/v1/problems/{names['scratch']}")
    assert done.returncode == 0, done.stdout + done.stderr
    assert f"Tested: {sum(map(len, http.get('/openapi.json').json()['paths'].values()))}" in done.stdout
    assert http.get("/v1/problems/camper").json() == shared
