"""The `surefoot` command."""

import _thread
import sys
import threading
from importlib import import_module
from typing import Any

import click

from surefoot.cli.plain import plain, plain_output
from surefoot.model.errors import InputError

# A command's module is imported only when it runs, so that the API process loads no solver.
_COMMANDS = {
    "up": "up.up",
    "api": "serve.api",
    "worker": "serve.worker",
    "prepare": "prepare.prepare",
    "build": "build.build",
    "verify": "verify.verify",
    "push": "push.push",
    "configure": "configure.configure",
    "draw": "draw.draw",
    "mcp": "mcp.mcp",
    "check": "check.check",
    "diff": "diff.diff",
    "experiment": "experiment.experiment",
    "export": "backup.export",
    "import": "backup.import_",
}
# The exit code 1 of these commands is a verdict, and click would give it to Ctrl-C.
_WITH_VERDICT = ("build", "check", "diff", "verify")
_REPORTING = (*_WITH_VERDICT, "push")  # these print texts from a model
_REPEAT_SECONDS = 0.01


class BadInput(click.ClickException):
    exit_code = 2


class OutOfMemory(click.ClickException):
    exit_code = 4


def _repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that comes during a `__del__`, as when a solver is freed. It is sent again."""
    if issubclass(lost.exc_type, KeyboardInterrupt):
        threading.Timer(_REPEAT_SECONDS, _thread.interrupt_main).start()
    else:
        sys.__unraisablehook__(lost)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module, name = _COMMANDS[cmd_name].split(".")
        command: click.Command = getattr(import_module(f"surefoot.cli.{module}"), name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        if sys.unraisablehook is sys.__unraisablehook__:
            sys.unraisablehook = _repeat_lost_interrupt
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise BadInput(plain(str(error))) from None
        except click.ClickException as error:
            vars(error)["message"] = plain(error.message)  # click shows it after `plain_output` has ended
            raise
        except KeyboardInterrupt:
            if ctx.invoked_subcommand not in _WITH_VERDICT:
                raise
            click.echo("Interrupted.", err=True)
            raise click.exceptions.Exit(130) from None
        except MemoryError:
            pass  # until this clause ends, the traceback holds on to all that filled the memory
        raise OutOfMemory(
            f"`surefoot {ctx.invoked_subcommand}` ran out of memory; give it more, or use coarser steps, "
            "narrower ranges or rules on fewer variables"
        )


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(package_name="surefoot")
@click.pass_context
def main(context: click.Context) -> None:
    """Product configuration with no dead ends."""
    if context.invoked_subcommand in _REPORTING:
        context.with_resource(plain_output())
