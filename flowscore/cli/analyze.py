"""`flowscore analyze`: prints the key, the notes and the weakest notes of one or more melodies.

A note's flow measures how well its harmonics carry on those of the notes before it. A weak note is
one where another tone would flow better. A source is a score, typed tones such as "E4 D4 C4", or a
spec: a `.flow` file of rules to compose from.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import flowscore
from flowscore.cli import options
from flowscore.cli.sources import is_spec, named_files, sources_of, tune_option
from flowscore.cli.terminal import say, say_json
from flowscore.wording import counted, listed

if TYPE_CHECKING:
    from flowscore import Analysis, Spec


@click.command("analyze")
@click.argument("arguments", metavar='SCORE... | "E4 D4 C4"', nargs=-1, required=True)
@options.outputs
@options.part
@tune_option
@options.spec
@options.overrides
@options.play
@options.as_json
def command(
    arguments: tuple[str, ...],
    outputs: tuple[Path, ...],
    part: str | None,
    tune: str | None,
    spec_file: Path | None,
    overrides: tuple[str, ...],
    play: bool,
    as_json: bool,
) -> None:
    """Show a melody's key, its flow and its weakest notes.

    Give scores, .flow specs or typed tones. With -o, it writes the melody with its flow lines.
    """
    from flowscore.cli.destinations import destinations
    from flowscore.cli.takes import play_all
    from flowscore.files import write_together
    from flowscore.tasks.save import files_of

    sources = sources_of(arguments)
    spec = options.load_spec(spec_file, overrides)
    source_specs = {
        source: options.load_spec(Path(source), overrides) for source in sources if is_spec(source)
    }
    inputs = [source for source in sources if isinstance(source, Path)]
    for loaded in (spec, *source_specs.values()):
        inputs += named_files(loaded)
    groups = destinations(outputs, len(sources), inputs)
    analyses = [
        _analysis(source_specs.get(source) or source, part, tune, spec) for source in sources
    ]
    files = {
        path: content
        for analysis, paths in zip(analyses, groups, strict=True)
        for path, content in files_of(analysis.melody, paths, annotate=True)
    }
    write_together(files.items())
    if as_json:
        for analysis in analyses:
            say_json(_json(analysis))
    else:
        reports = list(map(_report, sources, analyses))
        if files:
            reports.append(f"Wrote {listed(files)}.")
        say("\n\n".join(reports))
    if play:
        play_all([analysis.melody for analysis in analyses])


def _analysis(
    source: str | Path | Spec, part: str | None, tune: str | None, spec: Spec | None
) -> Analysis:
    """Analyse one source. A spec is composed first, and gives the rules unless `spec` does."""
    if isinstance(source, flowscore.Spec):
        return flowscore.analyze(flowscore.compose(source), spec=spec or source)
    return flowscore.analyze(source, part=part, spec=spec, tune=tune)


def _json(analysis: Analysis) -> dict[str, Any]:
    from flowscore.formats.json_result import melody_json, tone_json

    weakest = [
        {
            "index": weak.index,
            "bar": weak.note.bar,
            **tone_json(weak.note),
            "better": [tone_json(candidate) for candidate in weak.better],
        }
        for weak in analysis.weakest
    ]
    return {**melody_json(analysis.melody), "weakest": weakest}


def _report(source: str | Path, analysis: Analysis) -> str:
    """Return the text for one melody: a summary, a table of its notes, and one of the weakest."""
    from flowscore.cli.tables import note_table, weak_table

    melody = analysis.melody
    flows = [note.flow for note in melody.notes if note.flow is not None]
    facts = [melody.key.name, counted(len(melody.notes), "note")]
    if flows:
        facts.append(f"mean flow {sum(flows) / len(flows):.2f}")
    heading = f"{source}: " if isinstance(source, Path) else "Key: "
    sections = [heading + ", ".join(facts), note_table(melody)]
    if analysis.weakest:
        sections.append(f"The weakest notes, and better ones:\n{weak_table(analysis)}")
    return "\n\n".join(sections)
