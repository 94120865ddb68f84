"""The ``irmlab`` command. Each subcommand parses, calls one library function and prints."""

import logging
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from irmlab.cli import authoring, catalogue, questions, replay, sweeps
from irmlab.cli.output import NoteHandler, note
from irmlab.errors import ClusterError, FormulaError, InputError, IrmlabWarning
from irmlab.version import __version__

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
_COMMANDS: dict[str, Callable[..., None]] = {
    "run": sweeps.run,
    "eval": questions.evaluate,
    "size": questions.size,
    "hits": questions.hits,
    "replay": replay.replay,
    "identities": questions.identities,
    "formulas": catalogue.formulas,
    "report": sweeps.report,
    "diff": sweeps.diff,
    "check": authoring.check,
    "new-plugin": authoring.new_plugin,
}
for _name, _command in _COMMANDS.items():
    app.command(_name)(_command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"irmlab {__version__}")
        raise typer.Exit


@app.callback()
def irmlab(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Exact LRU miss rates and coupon collection times under independent references.

    Exit status: 0 all is well; 1 a disagreement, a failure, or nothing compared; 2 bad input.
    """


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    log, handler = logging.getLogger("irmlab"), NoteHandler()
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", IrmlabWarning)
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            status = app(arguments or ["--help"], prog_name="irmlab", standalone_mode=False)
            sys.stdout.flush()
            return int(status or 0)
    except typer.TyperException as error:
        return _fail(" ".join(error.format_message().split()), 2)
    except InputError as error:
        return _fail(error, 2)
    except (FormulaError, ClusterError) as error:
        return _fail(error, 1)
    except MemoryError:
        return _fail("out of memory", 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error, 2)
    except (KeyboardInterrupt, typer.Abort):
        return _fail("interrupted", 130)
    finally:
        log.removeHandler(handler)


def _fail(message: object, status: int) -> int:
    note(f"error: {message}")
    return status
