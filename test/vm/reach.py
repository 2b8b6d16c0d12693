"""What a phone can reach, among listeners that stand for DDS, MAVLink, the console and SSH."""

import contextlib
import select
import socket
from socket import AF_INET, AF_INET6, SOCK_DGRAM, SOCK_STREAM

from aircraft import ADDRESS
from machine import Computer, run

PORTS = {
    "DDS": (SOCK_DGRAM, 7411),
    "MAVLink": (SOCK_DGRAM, 14540),
    "the console": (SOCK_STREAM, 8081),
    "SSH": (SOCK_STREAM, 22),
}
DISCOVERY = "239.255.0.1", 7400
WAIT_S = 4.0  # for neighbours to be found on the way


def connect_the_ground(aircraft, phone):
    """A backhaul with routes to the viewers, and IPv6 for them: all that a mistake could add."""
    ground = Computer("ground")
    run(f"ip link add mesh0 netns {aircraft.name} type veth peer name mesh0 netns ground")
    for computer, host in ((aircraft, 1), (ground, 2)):
        computer.run(f"ip address add 10.0.0.{host}/24 dev mesh0")
        computer.run(f"ip address add fd00::{host}/64 dev mesh0 nodad")
        computer.run("ip link set mesh0 up")
    aircraft.run("busybox sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.all.forwarding=1")
    aircraft.run("ip address add fd01::1/64 dev emuo0 nodad")
    phone.run("ip address add fd01::2/64 dev wlan0 nodad")
    phone.run("ip neighbour add fd01::1 lladdr 02:45:4d:55:4f:01 dev wlan0")
    aircraft.run(f"ip neighbour add fd01::2 lladdr {phone.mac} dev emuo0")
    for computer, router in ((ground, "10.0.0.1"), (ground, "fd00::1"), (phone, "fd01::1")):
        computer.run(f"ip route replace default via {router}")
    return ground


def targets_of(aircraft, ground):
    own = [(aircraft, address) for address in (ADDRESS, "10.0.0.1", "fd01::1", "fd00::1")]
    return [*own, (ground, "10.0.0.2"), (ground, "fd00::2")]


def reached(phone, targets, aircraft):
    """Returns the names of those that were reached, and of all that were tried."""
    with contextlib.ExitStack() as stack:
        listeners = {}
        for computer, address in targets:
            family = AF_INET6 if ":" in address else AF_INET
            for name, (kind, port) in PORTS.items():
                pair = (stack.enter_context(c.socket(family, kind)) for c in (computer, phone))
                listeners[f"{name} at {address}"] = _probe(*pair, (address, port))
        for name, ends in {"to": (aircraft, phone), "from": (phone, aircraft)}.items():
            pair = (stack.enter_context(c.socket(AF_INET, SOCK_DGRAM)) for c in ends)
            interfaces = [_index_of(c, "emuo0" if c is aircraft else "wlan0") for c in ends]
            listeners[f"DDS discovery {name} the aircraft"] = _announce(*pair, *interfaces)
        select.select([], [], [], WAIT_S)
        ready = select.select(listeners.values(), [], [], 0)[0]
        return {name for name, listener in listeners.items() if listener in ready}, set(listeners)


def _probe(listener, caller, place):
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    listener.bind(place)
    if listener.type == SOCK_STREAM:
        listener.listen()
        caller.setblocking(False)
        caller.connect_ex(place)
    else:
        caller.sendto(b"hello", place)
    return listener


def _announce(listener, caller, listener_index, caller_index):
    def group_on(index):
        return socket.inet_aton(DISCOVERY[0]) + bytes(4) + index.to_bytes(4, "little")

    listener.bind(DISCOVERY)
    listener.setsockopt(socket.IPPROTO_IP, socket.IP_ADD_MEMBERSHIP, group_on(listener_index))
    caller.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, group_on(caller_index))
    with contextlib.suppress(PermissionError):  # the sender's own firewall
        caller.sendto(b"hello", DISCOVERY)
    return listener


def _index_of(computer, interface):
    with computer.entered():
        return socket.if_nametoindex(interface)
