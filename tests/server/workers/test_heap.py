"""A settled heap has no gaps for new objects to be strewn among."""

import subprocess
import sys

_PAGES_OF_NEW_OBJECTS = """
import sys
from utaserve.server.workers import heap

kept = [bytes(24) for _ in range(50_000)]
del kept[::100]
if sys.argv[1] == "settled":
    heap.settle()
print(len({id(each) // 4096 for each in [bytes(24) for _ in range(400)]}))
"""


def pages(state):
    return int(subprocess.check_output([sys.executable, "-c", _PAGES_OF_NEW_OBJECTS, state]))


def test_new_objects_lie_together():
    assert 5 * pages("settled") < pages("as it is")
