"""What the commands print, in the study's language."""

import logging

import click

from launch.present.language import translated


def echo(text: str, err: bool = False) -> None:
    click.echo(translated(text), err=err)


class Translating(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return translated(record.getMessage())
