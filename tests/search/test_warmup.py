import subprocess
import sys

PROBE = """
import sys
from numba.core.dispatcher import Dispatcher
from tests import grids
from ucray.formats.cases import read_case
from ucray.search.contract import IslandSpec
from ucray.search.island import Island
from ucray.search.warmup import warm_up

def signatures():
    modules = [m for name, m in sys.modules.items() if name.startswith("ucray.kernels")]
    kernels = {f for module in modules for f in vars(module).values() if isinstance(f, Dispatcher)}
    return {f.__name__: len(f.signatures) for f in kernels if f.targetoptions.get("nogil")}

warm_up()
before = signatures()
assert len(before) > 10 and set(before.values()) == {1}, before
cases = [read_case("kazarlis-20"), read_case("ramps-10"), *map(grids.tiny_case, range(8))]
for n, case in enumerate(cases):
    Island(case, IslandSpec(method=("levy", "ica")[n % 2])).evolve(6)
print([name for name, count in signatures().items() if count != before[name]])
"""


def test_warming_up_leaves_nothing_to_compile_on_the_clock(pytestconfig):
    command = [sys.executable, "-c", PROBE]
    probe = subprocess.run(command, capture_output=True, text=True, cwd=pytestconfig.rootpath)
    assert probe.stdout.strip() == "[]", probe.stderr
