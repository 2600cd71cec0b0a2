"""`python app.py` serves the dashboard; a WSGI server imports `app:server`."""

import sys

from conneeg.cli import main

if __name__ == "__main__":
    sys.exit(main(["serve", *sys.argv[1:]]))
elif __name__ != "__mp_main__":  # The name under which a worker process imports this file.
    from conneeg.config import Config
    from conneeg.dashboard.application import create_app
    from conneeg.logs import set_up_logs

    config = Config.from_environment()
    set_up_logs(config.log_level)
    app = create_app(config)
    server = app.server
