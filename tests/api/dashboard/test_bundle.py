"""The element's script is one request."""

import pytest

from surefoot.api.dashboard.bundle import bundle

SCRIPT = "/v1/configurator.js"


def written(folder, **modules):
    for name, code in modules.items():
        (folder / f"{name}.js").write_text(code)
    return folder / "main.js"


def test_modules_keep_their_scopes_and_run_once(page, tmp_path):
    entry = written(
        tmp_path,
        small="window.runs=(window.runs??0)+1;var n=2;function t(){return n}export{t as two};",
        unnamed='import{two as n}from"./small.js";export default function(t){return t*n()}',
        shelf='export { two as pair } from "./small.js";\nexport const n = 5;\nexport class Box {}\n',
        main='import twice from "./unnamed.js";\nimport { pair, n, Box } from "./shelf.js";\n'
        "window.found = [twice(n), pair(), Box.name, runs];\n",
    )
    page.add_script_tag(content=bundle(entry))
    assert page.evaluate("found") == [10, 2, "Box", 1]


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ('import * as all from "./other.js";', r"main.js: .* import \* as all"),
        ("export let count = 0;", "main.js: .* export let count"),
        ('import { a } from "./other.js";', "main.js imports itself"),
    ],
)
def test_what_cannot_be_bundled_is_refused(tmp_path, code, cause):
    with pytest.raises(ValueError, match=cause):
        bundle(written(tmp_path, main=code, other='import { b } from "./main.js";'))


def test_the_script_is_compressed_and_cacheable(http):
    small, plain = (http.get(SCRIPT, headers={"Accept-Encoding": way}) for way in ("br, gzip", "gzip;q=0"))
    assert (small.headers["Content-Encoding"], plain.headers.get("Content-Encoding")) == ("gzip", None)
    assert small.text == plain.text
    assert small.num_bytes_downloaded < plain.num_bytes_downloaded / 2
    assert "max-age=600" in small.headers["Cache-Control"]
    assert "Accept-Encoding" in small.headers["Vary"]
    assert small.headers["ETag"] != plain.headers["ETag"]
    again = http.get(SCRIPT, headers={"Accept-Encoding": "gzip", "If-None-Match": small.headers["ETag"]})
    assert (again.status_code, again.content) == (304, b"")
