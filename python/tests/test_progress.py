import re
import sys

import pytest

from pinscape._progress import bar


def drawings(capsys):
    with bar(True) as show:
        for done in range(1001):
            show(done / 1000, f"{done} done")
            show(done / 1000, f"{done} done")
    return [int(done) for done in re.findall(r"(\d+) done", capsys.readouterr().err)]


@pytest.fixture(autouse=True)
def outside_jupyter(monkeypatch):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)


def test_a_log_gets_the_start_the_end_and_a_few_steps_between(capsys):
    assert drawings(capsys) == list(range(0, 1001, 50))


def test_a_terminal_gets_each_change_once(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert drawings(capsys) == list(range(1001))
