"""Joins JavaScript modules into one, so that a shop's page needs one request and nobody a build step.

Each module keeps a scope of its own, and stands after those that it imports:

    // a.js                                 const module0 = (() => {
    export const one = 1;                   const one = 1;
                                            return { one: one }; })();
    // b.js                                 const module1 = (() => {
    import { one as n } from "./a.js";      const { one: n } = module0;
    console.log(n);                         console.log(n);
                                            return {  }; })();

So an export must never be assigned again, and modules must not import each other in a circle.
"""

import re
from pathlib import Path

_STATEMENT = r"(?:^|(?<=[;}]))"  # at the start of a line, or in minified code right after another
_FROM = r"""\s*from\s*"(?P<file>[^"]+)";"""
_IMPORT = re.compile(_STATEMENT + r"import\s*(?:\{(?P<names>[^}]*)\}|(?P<default>[\w$]+))" + _FROM, re.M)
_EXPORT_LIST = re.compile(_STATEMENT + r"export\s*\{(?P<names>[^}]*)\}(?:" + _FROM + "|;)", re.M)
_EXPORT_DEFAULT = re.compile(_STATEMENT + r"export default ", re.M)
_EXPORT_ONE = re.compile(r"^export (?=(?:const|class|function|async function) (?P<name>[\w$]+))", re.M)
_LEFT_OVER = re.compile(_STATEMENT + r"(?:import|export)\b.{0,60}", re.M)


def _pairs(names: str) -> list[tuple[str, str]]:
    """Of "a as b, c": ("a", "b") and ("c", "c")."""
    entries = (entry.split() for entry in names.split(","))
    return [(words[0], words[-1]) for words in entries if words]


class _Linker:
    def __init__(self) -> None:
        self.scopes: list[str] = []
        self._names: dict[Path, str] = {}
        self._begun: set[Path] = set()

    def module(self, file: Path) -> str:
        """The name of the object with its exports."""
        file = file.resolve()
        if file not in self._names:
            if file in self._begun:
                raise ValueError(f"{file.name} imports itself, by way of other modules")
            self._begun.add(file)
            scope = self._scope(file)
            self._names[file] = f"module{len(self.scopes)}"
            self.scopes.append(f"// {file.name}\nconst {self._names[file]} = {scope};\n")
        return self._names[file]

    def _scope(self, file: Path) -> str:
        exports: dict[str, str] = {}

        def imported(found: re.Match[str]) -> str:
            pairs = [("default", found["default"])] if found["default"] else _pairs(found["names"])
            members = ", ".join(f"{theirs}: {ours}" for theirs, ours in pairs)
            return f"const {{ {members} }} = {self.module(file.parent / found['file'])};"

        def listed(found: re.Match[str]) -> str:
            source = f"{self.module(file.parent / found['file'])}." if found["file"] else ""
            exports.update({outer: source + inner for inner, outer in _pairs(found["names"])})
            return ""

        def declared(found: re.Match[str]) -> str:
            exports[found["name"]] = found["name"]
            return ""

        def default(_: re.Match[str]) -> str:
            exports["default"] = "defaultExport"
            return "const defaultExport = "

        code = _IMPORT.sub(imported, file.read_text(encoding="utf-8"))
        code = _EXPORT_LIST.sub(listed, code)
        code = _EXPORT_ONE.sub(declared, code)
        code = _EXPORT_DEFAULT.sub(default, code)
        if unknown := _LEFT_OVER.search(code):
            raise ValueError(f"{file.name}: this form of statement cannot be bundled: {unknown[0]}")
        members = ", ".join(f"{outer}: {inner}" for outer, inner in exports.items())
        return f"(() => {{\n{code}\nreturn {{ {members} }}; }})()"


def bundle(entry: Path) -> str:
    """One module that does what `entry` does, and imports nothing."""
    linker = _Linker()
    linker.module(entry)
    return "".join(linker.scopes)
