"""A TCP link on loopback that can be cut, stalled and slowed."""

import socket
import threading
import time
from contextlib import suppress

from processes import free_port


def hang_up(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)


class Proxy:
    def __init__(self, target):
        self.target = target
        self.port = free_port()
        self.url = f"nats://127.0.0.1:{self.port}"
        self.mode = "open"
        self.trigger = None
        self.watches_client = True
        self.bytes_a_second = None
        self.ends = set()
        self.changed = threading.Condition()
        self.listener = socket.create_server(("127.0.0.1", self.port))
        threading.Thread(target=self.accept, daemon=True).start()

    def set(self, mode):
        """A stalled link keeps what it is given, and delivers it once it is open again."""
        with self.changed:
            self.mode = mode
            if mode == "cut":
                for end in self.ends:
                    hang_up(end)
            self.changed.notify_all()

    def stall_at(self, text, from_client=True):
        """Stalls just before that side's first bytes that hold `text`."""
        self.watches_client = from_client
        self.trigger = text

    def accept(self):
        with suppress(OSError):
            while True:
                threading.Thread(
                    target=self.connect, args=[self.listener.accept()[0]], daemon=True
                ).start()

    def connect(self, near):
        with near, suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as far:
            with self.changed:
                if self.mode == "cut":
                    return
                self.ends |= {near, far}
            back = threading.Thread(target=self.carry, args=[far, near, False], daemon=True)
            back.start()
            self.carry(near, far, True)
            back.join()
            with self.changed:
                self.ends -= {near, far}

    def carry(self, source, sink, is_from_client):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(1 << 16):
                with self.changed:
                    is_watched = is_from_client == self.watches_client
                    if is_watched and self.trigger and self.trigger in data:
                        self.mode = "stalled"
                        self.trigger = None
                    self.changed.wait_for(lambda: self.mode != "stalled")
                if self.bytes_a_second:
                    time.sleep(len(data) / self.bytes_a_second)
                sink.sendall(data)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_WR)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.set("cut")
        hang_up(self.listener)
        self.listener.close()
