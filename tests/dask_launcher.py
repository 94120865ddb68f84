"""Starts Dask's own commands by forking, so that Dask is imported once for all the tests.

Each line of input is a request in JSON, and is answered with the new process's id. irmlab is not imported
here, so that each worker can be given another one, or none.
"""

import json
import os
import signal
import sys
import tempfile
from importlib.machinery import PathFinder

from distributed.cli import dask_scheduler, dask_worker
from distributed.comm.core import CommClosedError, FatalCommClosedError
from distributed.comm.tcp import TCPConnector


class WithoutIrmlab(PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        return None if name.startswith("irmlab") else super().find_spec(name, path, target)


async def connect_once(*arguments, connect=TCPConnector.connect, **keywords):
    """A worker that takes no call has been killed, and the scheduler would go on calling it for 30 s."""
    try:
        return await connect(*arguments, **keywords)
    except CommClosedError as error:
        raise FatalCommClosedError(str(error)) from None


def become(role, arguments, home, mark, site):
    """``site`` is a folder to take irmlab from, or "none" for a machine without it, or None for the usual."""
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for descriptor in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), descriptor)
    os.chdir(home)
    os.environ.update(IRMLAB_TEST_MARK=mark, IRMLAB_TEST_WORKER=str(os.getpid()), TMPDIR=home)
    tempfile.tempdir = None
    if role == "scheduler":
        TCPConnector.connect = connect_once
    if site == "none":
        sys.meta_path[sys.meta_path.index(PathFinder)] = WithoutIrmlab
    elif site:
        sys.path.insert(0, site)
        os.environ["PYTHONPATH"] = site
    {"scheduler": dask_scheduler, "worker": dask_worker}[role].main(arguments)  # ends in SystemExit


if __name__ == "__main__":
    os.setsid()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that a killed child is reaped
    for line in sys.stdin:
        if pid := os.fork():
            print(pid, flush=True)
        else:
            become(**json.loads(line))
    os.killpg(0, signal.SIGKILL)  # its own session, in case the tests were cut short
