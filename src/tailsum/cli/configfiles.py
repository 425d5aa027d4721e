"""Check the files after `--configfile`, for `envs/run`.

Snakemake parses them before it reads the Snakefile, and names neither the file nor the line when
that fails.
"""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from tailsum.errors import TailsumError
from tailsum.files.document import read_document


def check_configfiles(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("--configfile", "--configfiles", nargs="*", type=Path, default=[])
    for path in parser.parse_known_args(arguments)[0].configfile:
        if not path.suffix and not path.exists():
            raise TailsumError(f"{path}: no such config file; a target goes before --configfile")
        if not isinstance(read_document(path), dict):
            raise TailsumError(f"{path}: a config holds keys and values, such as `seed: 7`")
        try:
            path.read_text(encoding="utf-8")
        except UnicodeDecodeError:
            raise TailsumError(f"{path}: Snakemake reads only UTF-8; save it as that") from None


if __name__ == "__main__":
    try:
        check_configfiles(sys.argv[1:])
    except TailsumError as error:
        sys.exit(f"tailsum: {error}")
