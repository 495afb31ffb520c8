"""Starts our processes by forking one that has imported everything already. Linux only.

A new interpreter spends seconds importing the service or an SDK, and the tests start hundreds.
After `install`, a request for `python -m rmn_search`, for the embedded service or for a child of a
process pool goes to a *template*: an idle process, with no thread, that forks a copy of itself.
The copy gets the arguments, environment, folder and open files that were asked for. It is a true
child of the process that asked, so signals, exit codes and a parent's death work as they would.

A test of what a process imports, or of how long that takes, must be marked `fresh_interpreters`.
So must one that picks a service's child by its load, since a copy has a template among its own.
"""

import atexit
import ctypes
import fcntl
import gc
import importlib
import inspect
import json
import multiprocessing.util
import os
import pkgutil
import runpy
import signal
import socket
import subprocess
import sys
import threading
import traceback
from contextlib import contextmanager, suppress
from functools import cache, partial

# Everything that these packages hold is imported, and with it every SDK.
PACKAGES = ["analysis", "backends", "cli", "client", "compiler", "oracles", "planner", "service"]
LAZY_IMPORTS = [
    *("alembic.command", "psycopg", "sqlalchemy.dialects.postgresql.psycopg"),
    *("anyio._backends._asyncio", "uvicorn.protocols.http.auto"),
    *("qiskit.qasm3", "qiskit.qpy", "scipy.stats"),
]
# At Python's own 700, a tenth of the tests' time goes on collecting garbage.
ALLOCATIONS_PER_COLLECTION = 50_000

_EMBEDDED = "rmn_search.service.embedded"
_OUR_COMMANDS = (["-m", "rmn_search"], ["-m", "tests.halting_worker"], ["-P", "-m", _EMBEDDED])
# A change to a variable whose name begins so needs a fresh interpreter. Python reads its own only
# as it starts, and a copy holds so much that it would exceed a small memory limit.
_START_UP_VARIABLES = ("PYTHON", "LANG", "LC_", "RMN_SEARCH_MEMORY_LIMIT")
_PR_SET_CHILD_SUBREAPER = 36
_MESSAGE_BYTES = 2**17

_execute_child = subprocess.Popen._execute_child
_spawn = multiprocessing.util.spawnv_passfds
_prctl = ctypes.CDLL(None).prctl if sys.platform == "linux" else None


class Template:
    """A connection to a template process."""

    def __init__(self, connect, env):
        self._connect, self._variables = cache(connect), _start_up_variables(env)
        self._lock = threading.Lock()

    def fork(self, arguments, env, cwd, files, new_session=False):
        """Starts a child, and returns its id. Returns None if it needs a fresh interpreter.

        Args:
            arguments: What follows `python` on the command line.
            files: Our file descriptors, by the number that each is to have in the child.
        """
        if _start_up_variables(env) != self._variables:
            return None
        request = json.dumps([arguments, dict(env), cwd, [*files], new_session], default=os.fspath)
        # A test that kills a service's children kills the service's template too.
        with self._lock, suppress(ConnectionError):
            connection = self._connect()
            with _adopting_orphans():
                socket.send_fds(connection, [request.encode()], [*files.values()])
                return int(connection.recv(32) or 0) or None


def install(template):
    """Sends this process's requests for our processes to a template, or to none if it is None."""

    def execute_child(*arguments, **keywords):
        call = inspect.signature(_execute_child).bind(*arguments, **keywords)
        if not (template and _fork_for_popen(template, call.arguments)):
            _execute_child(*arguments, **keywords)

    def spawn(path, command, descriptors):
        if template and command[-1] == "--multiprocessing-fork":
            files = {each: each for each in (0, 1, 2, *descriptors)}
            if pid := template.fork(command[-3:], os.environ, os.path.realpath("."), files):
                return pid
        return _spawn(path, command, descriptors)

    subprocess.Popen._execute_child = execute_child
    multiprocessing.util.spawnv_passfds = spawn


def first_template():
    """Returns a template with the present environment. Its process starts on first use."""
    env = dict(os.environ)

    def connect():
        ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            command = [sys.executable, "-P", __file__]
            process = subprocess.Popen(command, env=env, stdin=theirs, stdout=subprocess.PIPE)
        atexit.register(process.wait)
        atexit.register(ours.close)
        assert ours.recv(32) == b"ready", "The template did not start."
        return ours

    return Template(connect, env)


def _start_up_variables(env):
    return {name: value for name, value in env.items() if name.startswith(_START_UP_VARIABLES)}


@contextmanager
def _adopting_orphans():
    _prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    try:
        yield
    finally:
        _prctl(_PR_SET_CHILD_SUBREAPER, 0, 0, 0, 0)


def _fork_for_popen(template, call):
    """Does the work of `Popen._execute_child` if the command is ours. Returns whether it did."""
    if call["shell"] or call["preexec_fn"] or call["pass_fds"]:
        return False
    command = call["args"] if isinstance(call["args"], list | tuple) else []
    if not any([*command[: len(ours) + 1]] == [sys.executable, *ours] for ours in _OUR_COMMANDS):
        return False
    streams = enumerate(call[name] for name in ("p2cread", "c2pwrite", "errwrite"))
    files = {number: number if given == -1 else given for number, given in streams}
    env = os.environ if call["env"] is None else call["env"]
    cwd = os.path.realpath(call["cwd"] or ".")
    if not (pid := template.fork(command[1:], env, cwd, files, call["start_new_session"])):
        return False
    process, pipes = call["self"], "p2cread p2cwrite c2pread c2pwrite errread errwrite"
    process.pid, process._child_created = pid, True
    process._close_pipe_fds(*(call[name] for name in pipes.split()))
    return True


def _import_everything():
    for name in PACKAGES:
        package = importlib.import_module(f"rmn_search.{name}")
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if module.name != _EMBEDDED:  # It is run as a script.
                importlib.import_module(module.name)
    for name in LAZY_IMPORTS:
        importlib.import_module(name)


def _serve(connection):
    """Forks a copy for each request, until the connection closes. Never returns."""
    with suppress(ConnectionError, KeyboardInterrupt):
        while (message := socket.recv_fds(connection, _MESSAGE_BYTES, 64))[0]:
            request, descriptors = message[:2]
            reader, writer = os.pipe()
            # The process in between ends at once, and the one that asked adopts its child.
            if not (between := os.fork()):
                if pid := os.fork():
                    os.write(writer, str(pid).encode())
                    os._exit(0)
                connection.detach()
                _run(descriptors, *json.loads(request))
            os.waitpid(between, 0)
            connection.send(os.read(reader, 32))
            for each in (reader, writer, *descriptors):
                os.close(each)
    os._exit(0)


def _run(descriptors, arguments, env, cwd, numbers, new_session):
    """Does what `python` does with the arguments, in a new copy. Never returns."""
    status = 0
    try:
        _keep_only(dict(zip(numbers, descriptors, strict=True)))
        if new_session:
            os.setsid()
        os.chdir(cwd)
        os.environ.clear()
        os.environ.update(env)
        sys.modules["numpy"].random.seed()
        _interpret(arguments)
    except SystemExit as end:
        if not isinstance(status := end.code or 0, int):
            print(status, file=sys.stderr)
            status = 1
    except BaseException:
        traceback.print_exc()
        status = 1
    try:
        threading._shutdown()
        atexit._run_exitfuncs()
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        os._exit(status)


def _interpret(arguments):
    if arguments[0] == "-c":
        install(None)
        sys.argv = ["-c", *arguments[2:]]
        exec(arguments[1], {})
        return
    if arguments[0] != "-P":
        sys.path.insert(0, os.path.realpath("."))
    install(_own_template())
    sys.argv = arguments[arguments.index("-m") + 1 :]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)


def _own_template():
    """Forks a template for this process's children, since only a descendant can be adopted."""
    ours, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
    if not os.fork():
        ours.close()
        nothing = os.open(os.devnull, os.O_RDWR)
        for stream in (0, 1, 2):
            os.dup2(nothing, stream)
        _serve(theirs)
    theirs.close()
    return Template(partial(socket.socket, fileno=ours.detach()), os.environ)


def _keep_only(files):
    """Gives each open file the number that is its key, and closes every other."""
    above = max(files) + 1
    moved = {number: fcntl.fcntl(each, fcntl.F_DUPFD, above) for number, each in files.items()}
    os.closerange(0, above)
    for number, each in moved.items():
        os.dup2(each, number)
    os.closerange(above, os.sysconf("SC_OPEN_MAX"))


if __name__ == "__main__":
    gc.disable()
    _import_everything()
    gc.freeze()  # A collection in a copy would otherwise write to every page that it shares.
    gc.set_threshold(ALLOCATIONS_PER_COLLECTION)
    gc.enable()
    assert len(os.listdir("/proc/self/task")) == 1, "A fork would lose the other threads."  # noqa: PTH208
    signal.signal(signal.SIGINT, signal.default_int_handler)
    parent = socket.socket(fileno=os.dup(0))
    parent.send(b"ready")
    _serve(parent)
