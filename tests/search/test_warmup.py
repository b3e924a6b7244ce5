import subprocess
import sys

PROBE = """
import sys
from numba.core.dispatcher import Dispatcher
from ucray.kernels.cache import is_compiled
from ucray.search.warmup import warm_up

warm_up()
modules = [module for name, module in sys.modules.items() if name.startswith("ucray.kernels")]
kernels = {f for module in modules for f in vars(module).values() if isinstance(f, Dispatcher)}
# Only tests call set_row from Python.
kernels = {f for f in kernels if f.__name__ != "set_row"}
called_from_python = [f for f in kernels if f.targetoptions.get("nogil")]
assert is_compiled() and len(called_from_python) > 10
print([f.__name__ for f in called_from_python if len(f.signatures) != 1])
"""


def test_warming_up_leaves_nothing_to_compile_on_the_clock():
    probe = subprocess.run([sys.executable, "-c", PROBE], capture_output=True, text=True)
    assert probe.stdout.strip() == "[]", probe.stderr
