"""gunicorn reads this from the folder it starts in. Its command line overrides it."""

import os

workers = int(os.environ.get("WEB_CONCURRENCY", "2"))
worker_class = "gthread"
threads = 16
# The address holds the whole view. gunicorn's only choice above 8 kB is no limit.
limit_request_line = 0
# An access log would hold the tokens of links.
accesslog = None
timeout = 120
