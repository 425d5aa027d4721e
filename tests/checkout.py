"""A private copy of the project, in which a test may run the workflow and edit any file."""

import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from paper_models import ROOT

PARTS = ("Snakefile", "config", "envs", "paper", "profiles", "src", "workflow")
QUICK = ("--configfile", "config/quick.yaml")
_CACHES = shutil.ignore_patterns("__pycache__")


def offending_lines_first(printed):
    """A run prints hundreds of lines, and pytest cuts a long message short."""
    signs = ("Traceback", "tailsum: ", r"(Error|Exception)\b")
    matches = (re.search(rf"(?m)^.*{sign}(.*\n?){{,40}}", printed) for sign in signs)
    found = next(filter(None, matches), None)
    return f"{found[0]}\n--- all that it printed ---\n{printed}" if found else printed


@dataclass(frozen=True)
class Checkout:
    root: Path

    @classmethod
    def fresh(cls, root):
        """All copies share the project's compiled files, which are checked against their source."""
        root.mkdir()
        for part in PARTS:
            if (ROOT / part).is_dir():
                shutil.copytree(ROOT / part, root / part, ignore=_CACHES)
            else:
                shutil.copy2(ROOT / part, root / part)
        for folder in {path.parent for path in root.glob("src/**/*.py")}:
            (cache := ROOT / folder.relative_to(root) / "__pycache__").mkdir(exist_ok=True)
            (folder / cache.name).symlink_to(cache)
        return cls(root)

    @property
    def results(self):
        return self.root / "results"

    @property
    def environment(self):
        tools = str(Path(sys.executable).parent)
        return {
            **{key: value for key, value in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"},
            "PYTHONPATH": os.pathsep.join(
                map(str, [self.root / "src", ROOT / "tests/quick_start"])
            ),
            "PATH": os.pathsep.join([tools, os.environ["PATH"]]),
        }

    def run(self, *command, status=0, cwd=None):
        """What the command printed. `status=None` stands for any failure."""
        done = subprocess.run(
            [str(word) for word in command],
            cwd=cwd or self.root,
            env=self.environment,
            capture_output=True,
            text=True,
            check=False,
        )
        printed = done.stdout + done.stderr
        assert "Traceback" not in printed, offending_lines_first(printed)
        expected = done.returncode != 0 if status is None else done.returncode == status
        assert expected, f"exit status {done.returncode}: {offending_lines_first(printed)}"
        return printed

    def snakemake(self, *arguments, status=0):
        return self.run("snakemake", "--cores", "2", *QUICK, "--nocolor", *arguments, status=status)

    def planned(self):
        """The messages of the jobs that a run would start."""
        return set(re.findall(r"^Job \d+: (.*)$", self.snakemake("--dry-run"), re.MULTILINE))

    def findings(self, *arguments, cwd=None):
        """A failing audit's findings, as {path: {problem: finding}}."""
        report = json.loads(self.run("tailsum", "audit", "--json", *arguments, status=1, cwd=cwd))
        found = {}
        for finding in report["findings"]:
            found.setdefault(finding["path"], {})[finding["problem"]] = finding
        return found

    def edit(self, name, old, new, *, keep_time=False):
        path = self.root / name
        before, text = path.stat(), path.read_text(encoding="utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), encoding="utf-8")
        if keep_time:
            os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def artifacts(self):
        """The bytes of every result but the logs and the jobs' notes."""
        return {
            path.relative_to(self.results).as_posix(): path.read_bytes()
            for path in self.results.rglob("*")
            if path.is_file() and path.relative_to(self.results).parts[0] not in ("logs", ".jobs")
        }
