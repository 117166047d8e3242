"""The JSON Schema of the native form. `python -m surefoot.model.schema` prints it."""

from importlib.resources import files


def schema_text() -> str:
    return files("surefoot.model").joinpath("schema.json").read_text(encoding="utf-8")


if __name__ == "__main__":
    print(schema_text(), end="")
