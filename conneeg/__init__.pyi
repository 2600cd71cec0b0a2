from .errors import ConneegError as ConneegError
from .errors import MeasureError as MeasureError
from .errors import MissingOptionError as MissingOptionError
from .errors import RecordingError as RecordingError
from .measures.correlation import correlation_matrix as correlation_matrix
from .measures.correlation import flat_channels as flat_channels
from .measures.correlation_integral import autocorrelation_lag as autocorrelation_lag
from .measures.correlation_integral import correlation_integral as correlation_integral
from .measures.correlation_integral import default_radii as default_radii
from .measures.correlation_integral import pair_distances as pair_distances
from .measures.correlation_integral import suggested_theiler as suggested_theiler
from .measures.dimension import correlation_dimension as correlation_dimension
from .measures.eigen import eigen_spectrum as eigen_spectrum
from .measures.eigen import total_correlation_strength as total_correlation_strength
from .measures.graphical_lasso import time_varying_graphical_lasso as time_varying_graphical_lasso
from .measures.phase import band_margin as band_margin
from .measures.phase import band_phases as band_phases
from .measures.phase import band_phasors as band_phasors
from .measures.phase import phase_locking_value as phase_locking_value
from .measures.phase import phase_synchrony as phase_synchrony
from .measures.phase import phasor_synchrony as phasor_synchrony
from .recordings.channel import Channel as Channel
from .recordings.reading import read_recording as read_recording
from .recordings.recording import Annotation as Annotation
from .recordings.recording import Recording as Recording

__version__: str
