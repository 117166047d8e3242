"""The soak's shoppers. Each walks sessions through both APIs, and holds every reply to what it was told."""

import http.client
import json
import secrets
import time
from collections import Counter, deque
from urllib.parse import quote

_KEPT = 50  # finished sessions, which are read again later and only then deleted
_MOST_STEPS = 500


class Broken(Exception):
    """A promise is broken. The first argument says which."""


class Shopper:
    def __init__(self, ports, name, variables, rng, deadline):
        self.links = [http.client.HTTPConnection("127.0.0.1", port, timeout=30) for port in ports]
        self.name, self.variables, self.rng, self.deadline = name, variables, rng, deadline
        self.counts, self.finished, self.kept = Counter(), [], deque()

    def call(self, method, path, body=None):
        """Repeats the request, under one idempotency key, until one of the APIs decides on it."""
        headers = {"Idempotency-Key": secrets.token_hex(8)}
        while time.monotonic() < self.deadline:
            link = self.rng.choice(self.links)
            try:
                link.request(method, path, json.dumps(body).encode() if body else b"", headers)
                reply = link.getresponse()
                status, content = reply.status, reply.read()
            except (OSError, http.client.HTTPException):
                link.close()
                self.counts["no reply"] += 1
                time.sleep(0.02)
                continue
            self.counts[str(status)] += 1
            if status >= 500 and (status != 503 or not reply.getheader("Retry-After")):
                raise Broken("server error", status, content)
            if status not in (429, 503):
                return json.loads(content or "{}")
            time.sleep(0.1)
        raise TimeoutError

    def change(self, method, path, body=None):
        found = self.call(method, path, body)
        while found.get("state") == "routing":
            found = self.call("GET", f"/v1/sessions/{found['id']}")
        return found

    def _open(self):
        path = f"/v1/problems/{self.name}/sessions"
        wished = self.rng.sample(self.variables, self.rng.choice((0, 0, 1, 2)))
        choices = {variable["name"]: self.rng.choice(variable["values"]) for variable in wished}
        session = self.change("POST", path, {"choices": choices})
        if session.get("code") == "conflict" and choices:
            return self.change("POST", path), {}
        return session, {} if "rejected" in session else choices

    def _step(self, session, choices):
        path, variable = f"/v1/sessions/{session['id']}/choices", session["next"]["variable"]
        options = session["next"]["options"]
        if not (offered := [option["value"] for option in options if option["status"] == "offered"]):
            raise Broken("dead end", session)
        if choices and self.rng.random() < 0.02:
            variable = self.rng.choice(list(choices))
            wanted = {name: value for name, value in choices.items() if name != variable}
            after, sure = self.change("DELETE", f"{path}/{quote(variable)}"), False
        else:
            value = (
                self.rng.choice(options)["value"] if self.rng.random() < 0.05 else self.rng.choice(offered)
            )
            wanted, sure = choices | {variable: value}, value in offered
            after = self.change("POST", path, {"variable": variable, "value": value})
        if "rejected" not in after and after.get("code") != "conflict":
            return after, wanted
        if sure:
            raise Broken("dead end", session, after)
        return after if "rejected" in after else session, choices

    def shop(self):
        session, choices = self._open()
        for _ in range(_MOST_STEPS):
            if session.get("choices") != choices:
                raise Broken("lost choice", choices, session)
            if session["state"] == "complete":
                break
            session, choices = self._step(session, choices)
        else:
            raise Broken("dead end", session)
        if not choices.items() <= session["configuration"].items():
            raise Broken("lost choice", choices, session)
        self.finished.append((session["version"], session["configuration"]))
        self.kept.append(session)
        self.review(_KEPT)

    def review(self, keep):
        while len(self.kept) > keep:
            session = self.kept.popleft()
            found = self.call("GET", path := f"/v1/sessions/{session['id']}")
            if any(found.get(part) != session[part] for part in ("revision", "choices", "configuration")):
                raise Broken("lost choice", session, found)
            self.call("DELETE", path)
