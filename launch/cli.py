"""The `atoll` command."""

import logging
import os
import signal
import sys
import time

import click

from launch import exits
from launch.activity import doing, reporting_activity
from launch.commands.check import check
from launch.commands.compare import compare
from launch.commands.evaluate import evaluate
from launch.commands.export import export
from launch.commands.init import init
from launch.commands.merge import merge
from launch.commands.monitor import monitor
from launch.commands.report import report
from launch.commands.resize import resize
from launch.commands.run import run
from launch.commands.show import show
from launch.commands.speech import Translating
from launch.launcher import THREAD_VARIABLES, launched, speaks
from launch.present.language import LANGUAGES, speaking, translated
from launch.study.client_units import ClientUnits
from solver.compiled.progress import take_precedence
from solver.messages import message


@click.group(
    commands=[run, init, check, evaluate, show, export, report, resize, merge, compare, monitor],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="atoll-wdn", prog_name="atoll")
def atoll() -> None:
    """Size the pipes of a water distribution network.

    Start with `atoll init NETWORK.inp`, then `atoll run study.toml`. To use many cores, put
    `mpirun -n CORES` before `atoll run`.
    """


def _dispatch() -> tuple[int, str]:
    try:
        return atoll.main(prog_name="atoll", standalone_mode=False) or exits.DONE, ""
    except click.ClickException as error:
        if speaks():
            error.show()
        return exits.BAD_INPUT, ""
    except click.Abort:
        return exits.describe(KeyboardInterrupt())
    except Exception as error:
        return exits.describe(error)


def main() -> None:
    # Before numpy loads: a rank is one core, and nothing here gains from more threads.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    log = logging.getLogger("atoll")
    log.addHandler(handler := logging.StreamHandler())
    handler.setFormatter(Translating())
    log.setLevel(logging.INFO if speaks() else logging.ERROR)
    take_precedence(is_watched=speaks())
    with (
        speaking(LANGUAGES[0], ClientUnits()),
        reporting_activity(),
        doing(message("Still working")),
    ):
        status, last_words = _dispatch()
        last_words = translated(last_words)
    if launched():  # once one rank has left, the launcher hurries the rest; their status must stand
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    if last_words and speaks():
        click.echo(last_words, err=True)
    elif status == exits.BAD_INPUT and not speaks():
        time.sleep(1)  # a launcher ends the job at the first failure; let the message out first
    sys.exit(status)
