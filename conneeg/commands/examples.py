"""`conneeg examples`: list the public recordings, or download one and print its path."""

import argparse
import sys
from pathlib import Path

from tqdm import tqdm

from conneeg.config import Config
from conneeg.store.examples import Example, fetch_example, find_example, list_examples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name", metavar="NAME", nargs="?", help="the example to download (default: list them)"
    )
    parser.add_argument(
        "--data-dir", metavar="DIR", type=Path, help="the data folder, in which examples are kept"
    )


def run(arguments: argparse.Namespace) -> None:
    data_dir = Config.from_environment(data_dir=arguments.data_dir).data_dir
    if arguments.name is None:
        for example in list_examples():
            print(_description(example, data_dir), end="\n\n")
        print("`conneeg examples NAME` downloads one and prints its path.")
        return
    example = find_example(arguments.name)
    # Only the path goes to the standard output, so that it can be handed to another command.
    print(_description(example, data_dir), file=sys.stderr)
    with tqdm(
        total=example.bytes, unit="B", unit_scale=True, disable=example.is_in(data_dir), leave=False
    ) as bar:
        path = fetch_example(example, data_dir, lambda received: bar.update(received - bar.n))
    print(path)


def _description(example: Example, data_dir: Path) -> str:
    state = "downloaded" if example.is_in(data_dir) else example.size
    marks = [f"{mark.onset:g} s: {mark.text}" for mark in example.marks]
    return "\n  ".join([f"{example.name}: {example.title} ({state})", *marks, example.credit])
