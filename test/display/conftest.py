import http.client
import json
import re
from contextlib import closing
from types import SimpleNamespace
from urllib.parse import urlsplit

import pytest

from support.waiting import wait_for


class Client:
    """Asks a display that the test started, with the headers that its own page would send."""

    def __init__(self, address):
        self.address = address
        self.port, self.folder = urlsplit(address).port, urlsplit(address).path

    def ask(self, path, body=None, **headers):
        """A header given as None is left out."""
        headers = {"Origin": f"http://127.0.0.1:{self.port}" if body else None, **headers}
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=30)) as connection:
            connection.request(
                "POST" if body else "GET",
                path if path.startswith("/") else self.folder + path,
                body,
                {name: value for name, value in headers.items() if value is not None},
            )
            answer = connection.getresponse()
            return SimpleNamespace(
                status=answer.status, text=answer.read().decode(), headers=answer.headers
            )

    def json(self, path):
        return json.loads(self.ask(path).text)

    def change(self, values, node="pitchfork_supervisor", **headers):
        return self.ask("tuning", json.dumps({"node": node, "values": values}), **headers)


@pytest.fixture
def client_at():
    return Client


@pytest.fixture
def client_of():
    """A client of the display whose address a process logs."""

    def connect(process):
        pattern = r"the display is at (http://\S+)\s"
        return Client(wait_for(lambda: re.search(pattern, process.log.read_text()), pattern)[1])

    return connect
