"""`retex releases`, `diff`, `verify`, `restore` and `prune`."""

from typing import Annotated

import typer

from pipelines.cli.arguments import Directory
from pipelines.cli.diff import diff
from pipelines.cli.output import Format, FormatOption, print_rows, showing_progress, tell

_OR_CURRENT = "An id or an edition. Left out: the current release."


def releases(directory: Directory, form: FormatOption = Format.table) -> None:
    """List the releases, oldest first."""
    from warehouse.core.workspace import Workspace
    from warehouse.release.listing import LISTED, list_releases

    listed = list_releases(Workspace.open(directory))
    print_rows(LISTED, listed, form)
    if not listed:
        tell(f'Nothing is published yet. Run: retex refresh "{directory}"')


def verify(
    directory: Directory,
    release: Annotated[str | None, typer.Argument(metavar="RELEASE", help=_OR_CURRENT)] = None,
    form: FormatOption = Format.table,
) -> None:
    """Check a release's files, rebuild it from the archive and compare."""
    from warehouse.core.journal import counted
    from warehouse.core.workspace import Workspace, read_whole_manifest
    from warehouse.release.verify import Difference, NewRules
    from warehouse.release.versions import versions

    workspace = Workspace.open(directory)
    folder = workspace.release(release)
    manifest = read_whole_manifest(folder)
    with showing_progress():
        from pipelines.verify import verify as run
        from warehouse.audit.previous_release import is_older

        found = run(workspace, folder)
    problems = [each for each in found if not isinstance(each, NewRules)]
    if problems or form is not Format.table:
        rebuilt = "version" if is_older(manifest) else "rebuild"
        rows = [(*each, rebuilt if isinstance(each, Difference) else "damage") for each in problems]
        print_rows(("where", "problem", "kind"), rows, form)
    report = print if form is Format.table else tell
    if not found:
        report(f"The release {manifest['id']} is whole, and the archive gives the same tables.")
        return
    for name, now in versions().items():
        if (then := manifest.get("versions", {}).get(name, now)) != now:
            tell(f"Note: it was made with {name} {then}, and this is {now}.")
    for each in found:
        if isinstance(each, NewRules):
            tell(f"Warning: This version gives other results from the same files. {each.problem}")
    to_confirm = f"To rebuild it exactly, verify it with Retex {manifest['retex_version']}."
    if not problems:
        report(
            f"The release {manifest['id']} is not damaged: its files and its archive match their"
            f" hashes. {to_confirm}"
        )
        return
    if not all(isinstance(each, Difference) for each in problems):
        advice = "Take damaged files from a backup; retex restore mends published/."
    else:
        advice = "Its files match their hashes, and only the rebuild differs."
        if is_older(manifest):
            advice += f" An older version made it, which may be the cause. {to_confirm}"
    tell(f"Error: the release {manifest['id']} has {counted(len(problems), 'problem')}. {advice}")
    raise typer.Exit(1)


def restore(
    directory: Directory,
    release: Annotated[str, typer.Argument(metavar="RELEASE", help="An id or an edition.")],
) -> None:
    """Make an earlier release current. No release is deleted."""
    from warehouse.core.workspace import Workspace
    from warehouse.release import restore_prune

    folder, stale = restore_prune.restore(Workspace.open(directory), release)
    for name in stale:
        tell(
            f"Warning: published/{name} is open in another program, so it still shows another"
            " release. Close it and restore again."
        )
    print(f"The release {folder.name} is current. The inbox and the settings are unchanged.")


def prune(
    directory: Directory,
    keep: Annotated[int, typer.Option(metavar="N", help="How many of the newest to keep.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Delete nothing.")] = False,
) -> None:
    """Delete old releases, except the current one and the editions."""
    from warehouse.core.journal import counted
    from warehouse.core.workspace import Workspace
    from warehouse.release import restore_prune

    pruned = restore_prune.prune(Workspace.open(directory), keep, dry_run=dry_run)
    for release_id in pruned.releases:
        print(release_id)
    tell(
        f"{'Would delete' if dry_run else 'Deleted'} {counted(len(pruned.releases), 'release')} and"
        f" {counted(pruned.archived_files, 'archived file')}: {pruned.freed_bytes / 1e6:,.1f} MB."
    )


COMMANDS = (releases, diff, verify, restore, prune)
