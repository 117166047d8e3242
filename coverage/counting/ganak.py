"""A script that counts models. Reads [variables, clauses] as JSON, and prints the count in hexadecimal."""

import json
import signal
import sys

import pyganak

if __name__ == "__main__":
    signal.alarm(int(float(sys.argv[1])) + 2)  # ends the process even if its parent was killed
    variables, clauses = json.load(sys.stdin)
    counter = pyganak.Counter()
    counter.new_vars(variables)
    counter.add_clauses(clauses)
    del clauses
    print(f"\n{counter.count():x}")
