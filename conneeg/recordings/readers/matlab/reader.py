"""MATLAB files: a bare matrix, a matrix with its rate and labels beside it, or what a known program saves."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from conneeg.errors import RecordingError
from conneeg.recordings.log import ReadLog
from conneeg.recordings.options import ReadOptions
from conneeg.recordings.readers.matlab.brainstorm import brainstorm_table, is_brainstorm, is_channel_file
from conneeg.recordings.readers.matlab.fieldtrip import fieldtrip_table, is_fieldtrip, trial_names
from conneeg.recordings.readers.matlab.files import load_variables
from conneeg.recordings.readers.matlab.vectors import find_vectors, recording_from_vectors
from conneeg.recordings.readers.matrix.table import recording_from_table
from conneeg.recordings.readers.matrix.variables import choose_variable, flatten, signal_names, table_of
from conneeg.recordings.recording import Recording


def read(path: Path, options: ReadOptions) -> Recording:
    log = ReadLog(options)
    tree, version = load_variables(path)
    if _is_eeglab(tree) or _is_eeglab(tree.get("EEG")):
        from conneeg.recordings.readers.eeglab import read as read_eeglab

        return read_eeglab(path, options)
    if is_channel_file(tree):
        raise RecordingError(f"{path.name} is Brainstorm's list of channels. Open a data_ file beside it.")
    # Naming a variable reads that matrix alone.
    if options.variable is None and is_brainstorm(tree):
        table = brainstorm_table(tree, path, log)
        return recording_from_table(table, path, f"MATLAB {version} (Brainstorm)", log, read)
    if options.variable is None and (vectors := find_vectors(tree, path.name, log)):
        return recording_from_vectors(vectors, path, version, log, read)
    if is_fieldtrip(tree):
        tree = {"data": tree}
    structs = {name: value for name, value in tree.items() if is_fieldtrip(value)}
    owners = {trial: name for name, struct in structs.items() for trial in (name, *trial_names(struct, name))}
    variables = flatten({name: value for name, value in tree.items() if name not in structs})
    names, likely = signal_names(variables)
    chosen = choose_variable([*owners, *names], list(structs) or likely, path.name, log)
    if chosen not in owners:
        return recording_from_table(
            table_of(variables, chosen, path.name, log), path, f"MATLAB {version}", log, read
        )
    if names:
        log.note(
            f"The signals are read from the FieldTrip struct {owners[chosen]}; other variables are not used."
        )
    table = fieldtrip_table(structs[owners[chosen]], owners[chosen], path.name, log)
    return recording_from_table(table, path, f"FieldTrip (MATLAB {version})", log, read)


def _is_eeglab(struct: Any) -> bool:
    return isinstance(struct, Mapping) and {"data", "srate", "nbchan", "pnts", "chanlocs"} <= struct.keys()
