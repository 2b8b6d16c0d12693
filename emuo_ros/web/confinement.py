"""Limits for a server that strangers reach on the computer that flies an aircraft."""

import contextlib
import os
import pwd
import re
import resource
from pathlib import Path

from emuo_ros.model.errors import InputError

NICENESS = 10  # it gets a tenth of a core that anything else wants
SPARE_MEMORY_MB = 512  # beyond what it holds at its start
KILLED_FIRST = "1000"  # of oom_score_adj
OWN = Path("/proc/self")


def confine(user: str) -> None:
    """For good, so call it once the ports are open. Started as root, it becomes `user`."""
    core = max(os.sched_getaffinity(0))
    for thread in (OWN / "task").iterdir():
        with contextlib.suppress(ProcessLookupError):  # it has just ended
            os.sched_setaffinity(int(thread.name), {core})
            niceness = os.getpriority(os.PRIO_PROCESS, int(thread.name))
            os.setpriority(os.PRIO_PROCESS, int(thread.name), max(niceness, NICENESS))
    most_bytes = 1024 * (int(_status("VmData")) + 1024 * SPARE_MEMORY_MB)
    with contextlib.suppress(ValueError):  # its limit is lower already
        resource.setrlimit(resource.RLIMIT_DATA, (most_bytes, most_bytes))
    (OWN / "oom_score_adj").write_text(KILLED_FIRST)
    if os.geteuid() == 0:
        _become(user)
    if int(_status("CapPrm"), 16):
        raise InputError(
            "strangers reach the gateway, so it may keep no privilege: start it as root, which it"
            " gives up, or as a user with no capabilities"
        )


def _become(user: str) -> None:
    try:
        account = pwd.getpwnam(user)
        os.setgroups([])
        os.setgid(account.pw_gid)
        os.setuid(account.pw_uid)
    except KeyError:
        raise InputError(f"video_user: there is no user {user!r}") from None
    except OSError as error:
        raise InputError(f"video_user: cannot become {user}: {error.strerror}") from None


def _status(name: str) -> str:
    return str(re.findall(rf"^{name}:\s*(\w+)", (OWN / "status").read_text(), re.MULTILINE)[0])
