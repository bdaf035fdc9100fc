"""Reads benches/corpus/manifest.toml, for bench-corpus and bench-mutants. `read_projects` is the way in."""

import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn, Self

ROOT = Path(__file__).resolve().parent.parent
MANIFEST = ROOT / "benches/corpus/manifest.toml"

LABELS = ("real", "intended", "false")
UNLABELLED = "unlabelled"

Json = dict[str, Any]


@dataclass(frozen=True, order=True)
class Key:
    """Names a root or a finding. Several on one line share a key, and so a label."""

    file: str
    line: int
    rule: str

    @classmethod
    def of(cls, entry: Json) -> Self:
        return cls(entry["file"], entry["line"], entry["rule"])

    def __str__(self) -> str:
        return f"`{self.file}:{self.line}` {self.rule}"


@dataclass(frozen=True)
class Label:
    label: str
    reason: str


@dataclass(frozen=True)
class Checkout:
    repository: str
    commit: str
    folder: Path

    def expand(self, patterns: Iterable[str]) -> list[Path]:
        """A pattern that matches nothing is an error, since the figures would silently be those of less code."""
        paths: list[Path] = []
        for pattern in patterns:
            matches = [self.folder] if pattern == "." else sorted(self.folder.glob(pattern))
            if not matches:
                fail(f"nothing matches {pattern} in {self.folder}")
            paths += matches
        return paths

    def head(self) -> str | None:
        """None without a .git of its own, where git would answer for a repository around the folder."""
        if not (self.folder / ".git").exists() or not shutil.which("git"):
            return None
        run = subprocess.run(["git", "rev-parse", "HEAD"], cwd=self.folder, capture_output=True, text=True, check=False)
        return run.stdout.strip() if run.returncode == 0 else "an unknown commit"


@dataclass(frozen=True)
class Mutation:
    """Where bench-mutants plants faults in a project, and what its bare run goes without."""

    acquire: str
    release: str
    without: list[str]
    alone: bool = False
    options: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Project:
    """One with no spec is bare: it is checked by `ctlcheck .` and nothing more."""

    name: str
    checkout: Checkout
    spec: str | None
    paths: list[str]
    exclude: list[str]
    flags: list[str]
    headers: list[tuple[Checkout, list[str]]]
    labels: dict[Key, Label]
    held_out: bool
    mutation: Mutation | None
    blocking: str | None

    def arguments(self) -> list[str]:
        if self.spec is None:
            return ["."]
        # A database or an ignore file that happens to lie in or above a checkout must not change what is checked.
        return ["--no-database", "--no-ignore", *self.options(), self.spec, *self.sources(), "--", *self.all_flags()]

    def options(self) -> list[str]:
        return [f"--exclude={pattern}" for pattern in self.exclude]

    def sources(self) -> list[str]:
        return [str(path.relative_to(self.checkout.folder)) for path in self.checkout.expand(self.paths)]

    def all_flags(self) -> list[str]:
        folders = [folder for checkout, patterns in self.headers for folder in checkout.expand(patterns)]
        return [*self.flags, *(f"-I{folder}" for folder in folders)]

    def label(self, key: Key) -> str:
        return self.labels[key].label if key in self.labels else UNLABELLED


def fail(message: str) -> NoReturn:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(2)


def warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def read_labels(name: str, entries: list[Json]) -> dict[Key, Label]:
    labels: dict[Key, Label] = {}
    for entry in entries:
        key = Key.of(entry)
        if entry["label"] not in LABELS:
            fail(f"{MANIFEST}: the label of {key} in {name} is none of {', '.join(LABELS)}")
        if key in labels:
            fail(f"{MANIFEST}: {key} in {name} has two labels")
        labels[key] = Label(entry["label"], entry["reason"])
    return labels


def read_projects(folder: Path) -> list[Project]:
    def checkout(entry: Json) -> Checkout:
        name = entry["repository"].rpartition("/")[2]
        return Checkout(entry["repository"], entry["commit"], (folder / name).resolve())

    def project(entry: Json) -> Project:
        own, spec = checkout(entry), entry.get("spec")
        if spec is None and (given := {"paths", "exclude", "flags", "include", "needs", "mutants"} & entry.keys()):
            fail(f"{MANIFEST}: {entry['name']} has no spec, and so can have no {' or '.join(sorted(given))}")
        others = [(checkouts[repository], folders) for repository, folders in entry.get("needs", {}).items()]
        return Project(
            name=entry["name"],
            checkout=own,
            spec=str(MANIFEST.parent / spec) if spec and spec.endswith(".ctl") else spec,
            paths=entry["paths"] if spec else [],
            exclude=entry.get("exclude", []),
            flags=entry.get("flags", []),
            headers=[(own, entry.get("include", [])), *others],
            labels=read_labels(entry["name"], entry.get("finding", [])),
            held_out=entry.get("held-out", False),
            mutation=Mutation(**entry["mutants"]) if "mutants" in entry else None,
            blocking=entry.get("blocking"),
        )

    try:
        manifest = tomllib.loads(MANIFEST.read_text(encoding="utf-8"))
        entries = [*manifest["project"], *manifest.get("dependency", [])]
        checkouts = {entry["repository"]: checkout(entry) for entry in entries}
        return [project(entry) for entry in manifest["project"]]
    except (tomllib.TOMLDecodeError, TypeError) as error:
        fail(f"{MANIFEST}: {error}")
    except KeyError as error:
        fail(f"{MANIFEST}: {error} is missing")


def select(projects: list[Project], only: str | None) -> list[Project]:
    if only is None:
        return projects
    wanted = {name.strip().lower() for name in only.split(",")}
    if unknown := wanted - {project.name.lower() for project in projects}:
        known = ", ".join(project.name for project in projects)
        fail(f"no project is named {' or '.join(map(repr, sorted(unknown)))}; there are {known}")
    return [project for project in projects if project.name.lower() in wanted]


def verify_checkouts(projects: list[Project]) -> None:
    checkouts = dict.fromkeys(checkout for project in projects for checkout, _ in project.headers)
    if missing := [checkout for checkout in checkouts if not checkout.folder.is_dir()]:
        fail("missing checkouts:" + "".join(f"\n  {c.folder}: {c.repository} at {c.commit}" for c in missing))
    for checkout in checkouts:
        if (head := checkout.head()) and not head.startswith(checkout.commit):
            warn(f"{checkout.folder} is at {head}, but the labels are for {checkout.commit}")
