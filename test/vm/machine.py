"""The virtual machine's computers. Each is a network namespace, and most have a simulated radio."""

import contextlib
import ctypes
import re
import shlex
import socket
import subprocess
import time
from pathlib import Path

CLONE_NEWNET = 0x40000000
PATIENCE_S = 60
ETC = Path("/etc/emuo")
# What busybox's DHCP client does with a lease.
TAKE_LEASE = """#!/bin/sh
[ "$1" = bound ] || exit 0
ip address replace $ip/$mask dev wlan0
ip route replace default via $router
"""


def run(command, check=True):
    words = shlex.split(command)
    return subprocess.run(words, check=check, stdout=subprocess.PIPE, text=True).stdout


def until(condition, what, meanwhile=lambda: None):
    give_up_s = time.monotonic() + PATIENCE_S
    while not (found := condition()):
        assert time.monotonic() < give_up_s, f"never saw {what}"
        meanwhile()
        time.sleep(0.1)
    return found


class Computer:
    def __init__(self, name, radio=None):
        self.name = name
        run(f"ip netns add {name}")
        if radio is not None:
            self.mac = f"02:00:00:00:{radio:02x}:00"
            run(f"iw phy phy{radio} set netns name {name}")
            self.run(f"ip link set wlan{radio} name wlan0")
        self.run("ip link set lo up")

    @contextlib.contextmanager
    def entered(self):
        """Sockets and processes that are made meanwhile are this computer's."""
        setns = ctypes.CDLL(None).setns
        with Path("/proc/thread-self/ns/net").open() as before:
            with Path("/run/netns", self.name).open() as own:
                assert setns(own.fileno(), CLONE_NEWNET) == 0
            try:
                yield
            finally:
                setns(before.fileno(), CLONE_NEWNET)

    def run(self, command, check=True):
        with self.entered():
            return run(command, check)

    def socket(self, family=socket.AF_INET, kind=socket.SOCK_STREAM):
        with self.entered():
            return socket.socket(family, kind)

    def start_unit(self, name):
        """Runs the commands of one of our systemd units, with this computer's own files."""
        unit = (ETC / f"emuo-{name}.service").read_text()
        for may_fail, command in re.findall(r"^ExecStart\w*=(-?)(.*)", unit, re.MULTILINE):
            words = shlex.split(command.replace(str(ETC), str(ETC / self.name)))
            with self.entered():
                if "Type=" not in unit:
                    subprocess.Popen(words)
                elif may_fail:
                    subprocess.run(["sh", "-c", shlex.join(words)], capture_output=True)
                else:
                    subprocess.run(words, check=True)


class Phone(Computer):
    """A real wpa_supplicant."""

    def join(self, settings=""):
        network = 'ssid="emuo"\nkey_mgmt=NONE\nscan_freq=5180 5200 5220 5240'
        path = Path("/run", f"{self.name}.conf")
        own = f"ctrl_interface=/run/{self.name}\nfreq_list=5180 5200 5220 5240\n{settings}"
        path.write_text(f"{own}\nnetwork={{\n{network}\n}}\n")
        self.run(f"wpa_supplicant -B -i wlan0 -c {path} -f /run/{self.name}.log")

    def link(self):
        """The access point that it is on, the MHz, and the signal in dBm; or None."""
        pattern = r"Connected to (\S+).*freq: (\d+).*signal: (-\d+)"
        found = re.search(pattern, self.run("iw dev wlan0 link"), re.DOTALL)
        return found and (found[1], int(found[2]), int(found[3]))

    def times_joined(self):
        return Path("/run", f"{self.name}.log").read_text().count("CTRL-EVENT-CONNECTED")

    def ask_for_an_address(self):
        script = Path("/run/take-lease")
        script.write_text(TAKE_LEASE)
        script.chmod(0o755)
        self.run(f"busybox udhcpc -i wlan0 -f -q -n -t 10 -T 1 -s {script}")
        return re.search(r"inet ([\d.]+)", self.run("ip address show wlan0"))[1]
