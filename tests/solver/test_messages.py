"""Messages are English strings that keep what they were made of."""

import json
import pickle
from datetime import date

import numpy as np
import pytest

from launch.present.language import translated
from solver.errors import InputError, at_hour, listing
from solver.messages import as_data, formatted, from_data, joined, plural


def test_a_message_is_its_english_text():
    assert at_hour(np.float64(1.5)) == "at hour 1.5"
    assert [plural("{count} pipe", "{count:,} pipes", n) for n in (1, 2000)] == [
        "1 pipe",
        "2,000 pipes",
    ]


@pytest.mark.parametrize(
    "passed_on",
    [
        lambda text: str(InputError(text)),
        lambda text: pickle.loads(pickle.dumps(text)),
        lambda text: from_data(json.loads(json.dumps(as_data(text), allow_nan=False))),
        lambda text: "" + text + "",
        lambda text: joined(", ", [text]),
        lambda text: formatted("{cause}", cause=InputError(text), unused=np.inf),
    ],
)
def test_it_can_still_be_translated_after_it_is_passed_on(passed_on):
    text = passed_on(listing([at_hour(1.5), "{J.1}", "J2"], 2))
    assert text == "at hour 1.5, {J.1} and 1 more"
    assert translated(text, "pt") == "na hora 1,5, {J.1} e mais 1"


def test_numbers_and_dates_are_written_as_the_reader_writes_them():
    text = formatted("{cost:,.2f}; {day}", cost=1234.5, day=date(2035, 3, 1))
    assert translated(from_data(as_data(text)), "pt") == "1.234,50; 1 de mar. de 2035"
