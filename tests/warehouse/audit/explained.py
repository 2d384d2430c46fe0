"""The simulated fleet that explanations are tested on, and ways to read them."""

import csv
import hashlib
from dataclasses import replace
from datetime import date

import typer
from typer.testing import CliRunner

from benchmarks.warranty_scenarios import SMALL
from pipelines.cli.explain import explain as command
from retex.simulate import Change, Component, Law, Mode, simulate_fleet
from warehouse.audit.explain import explain

SPEC = replace(
    SMALL,
    components=(
        Component("Seal", {"Standard": Law(0.9, 3_000)}, (Mode("Leak"), Mode("Torn"))),
        Component("Driver", {"Standard": Law(1.2, 650)}),
        Component("Clip", {"Standard": Law(1, 600_000)}),
        Component("Screw", {"Standard": Law(1, 600_000)}),
    ),
    changes=(Change("Driver", 0.5, date(2023, 1, 15), description="New capacitor"),),
)
TABLES = simulate_fleet(SPEC, seed=1).tables


def sections(record, name, **options):
    return {each.name: each.rows for each in explain(record, name, **options)}


def printed(record, *arguments):
    app = typer.Typer()
    app.command()(command)
    release = ["--release", record.manifest["id"]]
    done = CliRunner().invoke(app, [str(record.workspace.root), *arguments, *release])
    assert done.exit_code == 0, done.exception
    return done


def archived_lines(record):
    lines = {}
    for sha256 in record.read("deliveries")["sha256"]:
        content = record.workspace.archived(sha256).read_bytes()
        assert hashlib.sha256(content).hexdigest() == sha256
        reader = csv.DictReader(content.decode().splitlines())
        for row in reader:
            lines[sha256, reader.line_num] = row
    return lines
