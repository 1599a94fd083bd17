"""Removes each safety step in turn, and shows that a test then fails.

A step is a `raise`, a call whose result is dropped or only gathered, a setting sent to an
instrument, or a problem that is returned or yielded. It is a safety step if it stands

- anywhere in `instruments/roles/` or `procedures/`, but for the modules in `BOOKKEEPING`; or
- elsewhere in `instruments/`, and it or its function has one of `SAFETY_WORDS`;

unless it is of a kind in `NOT_SAFETY`.

No file is changed. As a module is imported, each step is put behind a switch, which also notes the
tests that reach it. Only those are tried on its mutant, in a process of its own.
"""

import argparse
import ast
import builtins
import gc
import json
import multiprocessing
import os
import re
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parents[1]
TESTS = ("tests/instruments", "tests/procedures", "tests/app/test_guard.py")
BOOKKEEPING = {
    "record",
    "live_fits",
    "results_file",
    "telemetry",
    "sample_lag",
    "lag_blocks",
    "sensor_trace",
}
SAFETY_WORDS = re.compile(
    r"(?i)shutdown|switch_o|disconnect|stop_pulses|enabled = False|(\b|_)zero|_set_bias\(0"
    r"|limit|compliance|interlock|cut_out|\b_arm\b|start_ramp|set_point|_require_|problem"
    r"|ThermalError|OffPlateau|open_all"
)
NOT_SAFETY = {
    "tells the user": r"[\w.]*\b(say|tell|emit|_?warn|_say|log|log\.\w+|\w+_log\.\w+|\w+Handler)\(",
    "passes warnings on to the user": r".*\b_instrument_warnings_to\(",
    "spares the processor while it polls": r"time\.sleep\(",
    "loads a library": r"load_units\(",
    "keeps a record": r"[\w.]*\b_?(record|accuracy|telemetry|store|on_reading)\b",
    "fills a container": r"[\w.\[\]]*\.(append|extend|add\w*|clear|pop\w*|update|discard)\(",
    "is Python's or PyMeasure's own": r"super\(\)\.(__init__|shutdown)\(|raise NotImplemented",
}
# A test has hung once it has taken so many times as long as usual, and these seconds more.
HUNG_FACTOR, HUNG_CPU, HUNG_WALL = 4.0, 1.5, 30.0
# Variables of the environment.
REMOVED, REACHED, CHOSEN_TESTS = "MUTATION_REMOVED", "MUTATION_REACHED", "MUTATION_TESTS"
CAN_FORK = "fork" in multiprocessing.get_all_start_methods()


class Step(NamedTuple):
    file: str
    function: str
    node: ast.stmt

    @property
    def place(self) -> str:
        return f"{self.file}:{self.node.lineno}"

    @property
    def text(self) -> str:
        return f"{self.function}: {ast.unparse(self.node)}"


class Test(NamedTuple):
    name: str
    cpu: float
    wall: float


def is_step(node: ast.AST, function: str, file: str) -> bool:
    finds_problems = bool(re.search("problem|alarm", function))
    match node:
        case ast.Raise() | ast.Expr(ast.Call()) | ast.AugAssign(value=ast.Call(ast.Attribute())):
            return True
        case ast.Assign([ast.Attribute(attr=name), *_]) if file.startswith("instruments/"):
            return not name.startswith("_") and name != "isShutdown" and "roles/" not in file
        case ast.Expr(ast.Yield()) | ast.Return(ast.JoinedStr() | ast.Call()):
            return finds_problems
        case ast.Return(ast.Constant(str())):
            return finds_problems
    return False


def steps_in(tree: ast.AST, file: str, function: str = "") -> Iterator[Step]:
    children = ast.iter_child_nodes(tree)
    if isinstance(tree, ast.If) and "sys.platform" in (test := ast.unparse(tree.test)):
        children = tree.body if eval(test) else tree.orelse  # No test here can reach the other.
    for node in children:
        if function and isinstance(node, ast.stmt) and is_step(node, function, file):
            step = Step(file, function, node)
            counts = file.startswith(("instruments/roles/", "procedures/"))
            if (counts or SAFETY_WORDS.search(step.text)) and not any(
                re.match(kind, ast.unparse(node)) for kind in NOT_SAFETY.values()
            ):
                yield step
        yield from steps_in(
            node, file, node.name if isinstance(node, ast.FunctionDef) else function
        )


def sources() -> dict[Path, str]:
    paths = [*ROOT.glob("instruments/**/*.py"), *ROOT.glob("procedures/**/*.py")]
    return {p: p.relative_to(ROOT).as_posix() for p in sorted(paths) if p.stem not in BOOKKEEPING}


class Switches(ast.NodeTransformer):
    """Turns each step into `if __is_kept__(place): step`."""

    def __init__(self, tree: ast.AST, file: str) -> None:
        self.places = {step.node: step.place for step in steps_in(tree, file)}

    def visit(self, node: ast.AST) -> ast.AST:
        if node not in self.places:
            return self.generic_visit(node)
        test = ast.Call(ast.Name("__is_kept__", ast.Load()), [ast.Constant(self.places[node])], [])
        return ast.fix_missing_locations(ast.copy_location(ast.If(test, [node], []), node))


class Switchboard:
    """Takes its orders from the environment, so that a test's own processes follow them too."""

    def __init__(self) -> None:
        self.take_orders()

    def take_orders(self, **orders: str) -> None:
        os.environ.update(orders)
        self.removed, self.log = os.environ.get(REMOVED), os.environ.get(REACHED)
        self.reached: set[str] = set()

    def is_kept(self, place: str) -> bool:
        if self.log and place not in self.reached:
            self.reached.add(place)
            log = os.open(self.log, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
            os.write(log, f"{place}\n".encode())
            os.close(log)
        return place != self.removed


def install() -> Switchboard:
    """From now on, modules are imported with their switches."""
    if hasattr(builtins, "__is_kept__"):
        return builtins.__is_kept__.__self__
    files, usual = sources(), SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, name: str) -> Any:
        if (path := Path(loader.path).resolve()) not in files:
            return usual(loader, name)
        tree = ast.parse(path.read_bytes())
        return compile(Switches(tree, files[path]).visit(tree), path, "exec")

    board = Switchboard()
    SourceFileLoader.get_code, builtins.__is_kept__ = get_code, board.is_kept
    return board


def cpu_time() -> float:
    return sum(os.times()[:4])


ITEMS: dict[str, Any] = {}  # The collected tests, which a fork inherits.


def with_tests_collected(work: Callable[[], None], scratch: Path) -> None:
    if ITEMS:
        return work()
    import pytest

    class Plugin:
        def pytest_runtestloop(self, session: Any) -> bool:
            if not session.testsfailed:
                ITEMS.update({item.nodeid: item for item in session.items})
                work()
            return True

    install()
    options = ["-qq", "--tb=line", "--assert=plain", "-p", "no:cacheprovider"]
    paths = os.environ[CHOSEN_TESTS].split(os.pathsep)
    if pytest.main([*options, f"--basetemp={scratch / 'tests'}", *paths], [Plugin()]):
        sys.exit("The tests could not be collected, or were interrupted.")
    return None


def passes(name: str) -> bool:
    from _pytest.runner import runtestprotocol

    return not any(report.failed for report in runtestprotocol(ITEMS[name], log=False))


def record(send: Callable[[Any], None], scratch: Path) -> None:
    """Sends the tests that reach each step, those that fail as it is, and the modules they need."""
    reaching: dict[str, list[Test]] = {}
    failing = []
    for number, name in enumerate(ITEMS):
        (log := scratch / f"{number}.reached").touch()
        install().take_orders(**{REACHED: str(log)})
        cpu, wall = cpu_time(), time.monotonic()
        if not passes(name):
            failing.append(name)
            continue
        test = Test(name, cpu_time() - cpu, time.monotonic() - wall)
        for place in set(log.read_text().split()):
            reaching.setdefault(place, []).append(test)
    send((reaching, failing, list(sys.modules)))


def try_without(send: Callable[[Any], None], place: str, tests: list[Test]) -> None:
    """Sends the first test that fails and whether it hung, or None."""

    def watch(test: Test, cpu: float, wall: float, done: threading.Event) -> None:
        while not done.wait(0.1):
            if (
                cpu_time() - cpu > HUNG_FACTOR * test.cpu + HUNG_CPU
                or time.monotonic() - wall > HUNG_FACTOR * test.wall + HUNG_WALL
            ):
                return send((test.name, True))
        return None

    install().take_orders(**{REMOVED: place})
    for test in tests:
        done = threading.Event()
        threading.Thread(target=watch, args=(test, cpu_time(), time.monotonic(), done)).start()
        if not passes(test.name):
            return send((test.name, False))
        done.set()
    return send(None)


def _child(pipe: Any, scratch: Path, work: Callable[..., None], *arguments: Any) -> None:
    if CAN_FORK:
        os.setsid()  # So that whatever a failed test has started ends with it.
    os.chdir(tempfile.mkdtemp(dir=scratch))  # A mutant may write to its working folder.
    with_tests_collected(lambda: work(pipe.send, *arguments), scratch)


def apart(scratch: Path, work: Callable[..., None], *arguments: Any) -> Any:
    """What `work` sends from another process. Raises EOFError if that dies."""
    context = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(theirs, scratch, work, *arguments))
    child.start()
    theirs.close()
    try:
        return ours.recv()
    finally:
        if CAN_FORK:
            with suppress(OSError):
                os.killpg(child.pid, signal.SIGKILL)
        child.kill()
        child.join()


def in_order(tests: list[Test], favourites: list[str | None], seconds: float) -> list[Test]:
    """Those that have caught this step or its neighbour, then the quickest while time lasts."""
    first = [test for name in dict.fromkeys(favourites) for test in tests if test.name == name]
    rest, spent = [], 0.0
    for test in sorted(set(tests) - set(first), key=lambda test: test.cpu):
        if spent > seconds:
            break
        rest.append(test)
        spent += test.cpu
    return first + rest


def campaign(steps: list[Step], scratch: Path, seconds: float, memory: dict[str, str]) -> int:
    """Prints each survivor, and returns how many steps and tests are at fault."""
    reaching, failing, modules = apart(scratch, record, scratch)
    for name in failing:
        print(f"FAILS AS IT IS  {name}")
    print(f"Recorded {len(ITEMS)} tests in {cpu_time():.0f} CPU-seconds.", flush=True)
    for module in modules:  # Once here, and not in every fork.
        with suppress(Exception):
            import_module(module)
    gc.freeze()
    survivors = hangs = 0
    last = None
    for step in steps:
        tests, key = reaching.get(step.place, []), f"{step.file} {step.text}"
        chosen = in_order(tests, [memory.get(key), last], seconds)
        try:
            caught = chosen and apart(scratch, try_without, step.place, chosen)
        except EOFError:  # Without its handler, say, a signal ends the tests' own process.
            continue
        if caught:
            memory[key] = last = caught[0]
            hangs += caught[1]
        else:
            survivors += 1
            tried = f"{len(chosen)} of {len(tests)} tests"
            print(f"SURVIVES {tried}  {step.place}  {step.text[:110]}", flush=True)
    print(
        f"{len(steps) - survivors} of {len(steps)} steps are caught, {hangs} of them by a test "
        f"that then hangs. {cpu_time():.0f} CPU-seconds."
    )
    return survivors + len(failing)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", metavar="PATH", nargs="+", help="files, folders or FILE:LINE")
    parser.add_argument("--tests", metavar="PATH", nargs="+", default=[ROOT / p for p in TESTS])
    parser.add_argument("--list", action="store_true", help="print the steps, and try nothing")
    parser.add_argument("--seconds", type=float, default=60.0, help="of tests for one step")
    parser.add_argument(
        "--memory", type=Path, metavar="FILE", help="keeps which test caught each step, for speed"
    )
    options = parser.parse_args()
    wanted = [Path(path).resolve() for path in options.only or [ROOT]]
    steps = [
        step
        for path, file in sources().items()
        for step in steps_in(ast.parse(path.read_bytes()), file)
        if any(path.is_relative_to(each) or each == ROOT / step.place for each in wanted)
    ]
    if not steps:
        parser.error("there is no safety step there")
    if options.list:
        print(*(f"{step.place}  {step.text[:110]}" for step in steps), sep="\n")
        return
    has_memory = options.memory and options.memory.exists()
    memory, faults = json.loads(options.memory.read_text()) if has_memory else {}, []
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (scratch / "sitecustomize.py").write_text("import mutation\nmutation.install()\n")
        search = [folder, str(ROOT / "benchmarks"), os.environ.get("PYTHONPATH")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, search))
        os.environ |= {"PYTHONDONTWRITEBYTECODE": "1", "HYPOTHESIS_STORAGE_DIRECTORY": folder}
        os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        os.environ[CHOSEN_TESTS] = os.pathsep.join(str(Path(p).resolve()) for p in options.tests)
        sys.dont_write_bytecode = True
        try:
            with_tests_collected(
                lambda: faults.append(campaign(steps, scratch, options.seconds, memory)), scratch
            )
        finally:
            if options.memory:
                options.memory.write_text(json.dumps(memory, indent=1))
    sys.exit(faults != [0])


if __name__ == "__main__":
    main()
