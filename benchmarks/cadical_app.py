"""A Flask route that gets the form's statuses from a warm CaDiCaL, and writes them with Surefoot's own code.

It runs on granian's WSGI interface, with no keys, no store and no prices to work out.

python benchmarks/cadical_app.py PORT PORTFOLIO
"""

import json
import sys
import threading

import numpy as np
from flask import Flask, Response, request
from form_peers import CadicalForm
from granian.constants import HTTPModes, Interfaces
from granian.server import Server

from surefoot.coverage.judging.bounds import UNBOUNDED
from surefoot.coverage.judging.verdicts import Outlook
from surefoot.coverage.online.form import Forms
from surefoot.storage import load_portfolio


def make_app():
    app, portfolio, lock = Flask(__name__), load_portfolio(sys.argv[2]), threading.Lock()
    peer = CadicalForm(portfolio.guard, len(portfolio.problem.asked))
    forms, bound = Forms(portfolio), portfolio.pricing.bound

    @app.route("/<path:name>", methods=["GET", "POST"])
    def form(name):
        named = json.loads(request.get_data() or b"{}").get("choices", {})
        choices = portfolio.pins(portfolio.problem.positions(named).items())
        with lock:
            outlook = Outlook(np.where(peer.form(choices), 0, bound + 1), 0, bound, dict)
        questions = forms.questions(forms.fill(choices, outlook, UNBOUNDED))
        return Response(b'{"price":null,"questions":%b}' % questions, content_type="application/json")

    return app


if __name__ == "__main__":
    options = {"interface": Interfaces.WSGI, "http": HTTPModes.http1, "blocking_threads": 1}
    Server("cadical", port=int(sys.argv[1]), log_enabled=False, **options).serve(
        target_loader=make_app, wrap_loader=False
    )
