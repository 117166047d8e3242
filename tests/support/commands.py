from click.testing import CliRunner

from surefoot.cli.main import main


def run(*arguments, typed=()):
    """Runs a command in this process."""
    lines = "".join(f"{line}\n" for line in typed)
    return CliRunner().invoke(main, list(map(str, arguments)), input=lines, catch_exceptions=False)
