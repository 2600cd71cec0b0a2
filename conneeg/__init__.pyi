from .errors import ConneegError as ConneegError
from .errors import MeasureError as MeasureError
from .errors import RecordingError as RecordingError
from .recordings.recording import Recording as Recording

__version__: str
