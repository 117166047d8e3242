"""What every route needs: access, bodies, errors, logs, counters and the shared service."""
