"""The Celery app and its tasks. Nothing here is public."""
