"""A workbook is the same bytes whenever it is written, so a command that is given twice finds its own file."""

import os
import subprocess
import sys

from tests.support import ROOT

WRITE = """
import datetime, hashlib, sys, time
days = int(sys.argv[1])
now = time.time
time.time = lambda: now() + 86400 * days

class Later(datetime.datetime):
    @classmethod
    def now(cls, tz=None):
        return cls.fromtimestamp(time.time(), tz)

datetime.datetime = Later
from omopt.tables.writing import Share, Sheet, formatted_workbook, workbook_bytes

rows = [["seal", 1.5], ["bearing", Share(0.25)]]
plain = workbook_bytes({"parts": [["name", "cost"], *rows]}, {"parts": {"name": "Its name", "cost": "In euros"}})
formatted = formatted_workbook({"Plan": Sheet(["name", "cost"], rows, ["One note.", "Another.", "A third."])})
for content in (plain, formatted):
    print(hashlib.sha256(content).hexdigest())
"""


def test_neither_the_day_nor_the_process_shows_in_a_workbook():
    def digests(days):
        environment = os.environ | {"PYTHONPATH": str(ROOT), "PYTHONHASHSEED": days}
        line = [sys.executable, "-c", WRITE, days]
        return subprocess.run(line, env=environment, capture_output=True, check=True).stdout.split()

    today = digests("0")
    assert len(today) == 2
    assert today == digests("3")
