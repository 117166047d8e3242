"""The soak's shoppers. Each walks sessions through both APIs, and holds every reply to what it was told."""

import http.client
import json
import secrets
import time
from collections import Counter, deque
from dataclasses import dataclass
from urllib.parse import quote

_KEPT = 50  # finished sessions, which are read again later and only then deleted
_MOST_STEPS = 500
_FORMS = 0.15  # of the steps
STOCKED, SCARCE = "paint", ("moss", "sand")  # other paints go with everything, so no other choice needs these


class Broken(Exception):
    """A promise is broken. The first argument says which."""


def _having(question, status):
    return [option["value"] for option in question["options"] if option["status"] == status]


@dataclass(eq=False)
class Shelf:
    """What is unavailable between two changes of stock. It is `steady` until the next one is sent."""

    unavailable: list
    steady: bool = True


class Shopper:
    """`stock()` gives the current Shelf. A reply is judged only if that stayed steady while it was made."""

    def __init__(self, ports, name, variables, rng, deadline, stock):
        self.links = [http.client.HTTPConnection("127.0.0.1", port, timeout=30) for port in ports]
        self.name, self.variables, self.rng, self.deadline = name, variables, rng, deadline
        self.stock, self.shelf = stock, stock()
        self.counts, self.finished, self.kept = Counter(), [], deque()

    def call(self, method, path, body=None):
        """Repeats the request, under one idempotency key, until one of the APIs decides on it."""
        headers = {"Idempotency-Key": secrets.token_hex(8)}
        body = json.dumps(body).encode() if isinstance(body, dict) else body or b""
        while time.monotonic() < self.deadline:
            link = self.rng.choice(self.links)
            try:
                link.request(method, path, body, headers)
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

    def _check_form(self, session, choices):
        """The session's own, or the stateless one, which may be of a later version."""
        own = "GET", f"/v1/sessions/{session['id']}/form"
        request = self.rng.choice((own, ("POST", f"/v1/problems/{self.name}/form", {"choices": choices})))
        while (form := self.call(*request)).get("state") == "routing":
            pass
        if not self.shelf.steady or (request is not own and form.get("code") == "conflict"):
            return
        if "questions" not in form:
            raise Broken("no form", session, form)
        self.counts["offline forms" if "offline_seconds" in form else "forms"] += 1
        questions = {question["variable"]: question for question in form["questions"]}
        offered = {name: _having(question, "offered") for name, question in questions.items()}
        chosen = {name: q["chosen"] for name, q in questions.items() if q.get("chosen") is not None}
        if chosen != choices or any(value not in offered[name] for name, value in choices.items()):
            raise Broken("lost choice", choices, form)
        is_current = "offline_seconds" not in form  # else it says that its stock may be out of date
        if is_current and _having(questions[STOCKED], "unavailable") != self.shelf.unavailable:
            raise Broken("wrong stock", self.shelf, form)
        asked = session["next"]
        if request is own and not set(_having(asked, "offered")) <= set(offered[asked["variable"]]):
            raise Broken("dead end", session, form)
        for question in questions.values():
            least = [option["from"] for option in question["options"] if option["status"] == "offered"]
            if question["variable"] not in choices and min(least, default=None) != form["price"]["from"]:
                raise Broken("wrong price", form)

    def _catch_up(self, session, choices):
        """Reads the session again after a change of stock, and takes back a choice that has run out."""
        while not self.stock().steady:
            if time.monotonic() > self.deadline:
                raise TimeoutError
            time.sleep(0.01)
        self.shelf, path = self.stock(), f"/v1/sessions/{session['id']}"
        if choices.get(STOCKED) not in self.shelf.unavailable:
            return self.change("GET", path), choices
        self.counts["choices that ran out"] += 1
        rest = {name: value for name, value in choices.items() if name != STOCKED}
        return self.change("DELETE", f"{path}/choices/{STOCKED}"), rest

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
        if not (offered := _having(session["next"], "offered")):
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
        if sure and self.shelf.steady:
            raise Broken("dead end", session, after)
        return after if "rejected" in after else session, choices

    def shop(self):
        self.shelf = self.stock()
        session, choices = self._open()
        for _ in range(_MOST_STEPS):
            while not self.shelf.steady:
                session, choices = self._catch_up(session, choices)
            if session.get("choices") != choices:
                raise Broken("lost choice", choices, session)
            if session["state"] == "complete":
                break
            if self.rng.random() < _FORMS:
                self._check_form(session, choices)
            session, choices = self._step(session, choices)
        else:
            raise Broken("dead end", session)
        if not choices.items() <= session["configuration"].items():
            raise Broken("lost choice", choices, session)
        if session["configuration"][STOCKED] in self.shelf.unavailable:
            raise Broken("wrong stock", self.shelf, session)
        self.finished.append((session["version"], session["configuration"]))
        self.kept.append(session)
        self.review(_KEPT)

    def review(self, keep):
        while len(self.kept) > keep:
            session = self.kept.popleft()
            found = self.change("GET", path := f"/v1/sessions/{session['id']}")
            scarce = session["configuration"][STOCKED] in SCARCE  # then it may no longer be complete
            parts = ("revision", "choices") if scarce else ("revision", "choices", "configuration")
            if any(found.get(part) != session[part] for part in parts):
                raise Broken("lost choice", session, found)
            self.call("DELETE", path)
