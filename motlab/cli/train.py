"""`train`: make the SSD's weights."""

from pathlib import Path
from typing import TYPE_CHECKING

import click
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TextColumn, track

from motlab.errors import InputError

if TYPE_CHECKING:
    from motlab.datagen.training.loop import Training
    from motlab.datagen.training.pictures import Sources

CHECKPOINT_EVERY = 50
COUNT = click.IntRange(min=1)


@click.command()
@click.argument("data", type=click.Path(path_type=Path))
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    default="output/ssd.safetensors",
    show_default=True,
    help="The weights file to write.",
)
@click.option("--steps", type=COUNT, default=3800, show_default=True, help="Batches to learn from.")
@click.option("--batch-size", type=click.IntRange(1, 256), default=12, show_default=True)
@click.option("--scenes", type=COUNT, default=150, show_default=True, help="Scenes to render.")
@click.option("--seed", type=click.IntRange(0, 2**32), default=0, show_default=True)
def command(data: Path, out: Path, steps: int, batch_size: int, scenes: int, seed: int) -> None:
    """Train the SSD on the pedestrians in DATA and on rendered scenes.

    DATA holds MOTChallenge sequences (img1/ and gt/gt.txt) and sets of photos with one mask
    each (images/ and masks/). Stop at any time: the same command resumes from a checkpoint
    beside the output. Try the result with `track --weights`.
    """
    if out.exists():
        raise InputError(f"{out}: exists already; choose another --out, or delete it")

    from motlab.datagen.training.loop import Training, imagenet_resnet
    from motlab.datagen.training.pictures import read_sources, render_scene

    console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    with console.status("Reading the pictures"):
        sources = read_sources(data)
    checkpoint = out.with_name(f"{out.name}.checkpoint")
    if checkpoint.exists():
        training = Training.from_checkpoint(checkpoint)
        if training.seed != seed:
            raise InputError(f"{checkpoint}: was started with --seed {training.seed}, not {seed}")
        console.print(f"Resuming after step {training.step}, from {checkpoint}")
    else:
        training = Training(imagenet_resnet(), seed)
        training.save_checkpoint(checkpoint)  # an output that cannot be written fails now
    for index in track(range(scenes), "Rendering", console=console, transient=True):
        sources.rendered += render_scene(index)

    _run(training, sources, steps, batch_size, checkpoint, console)
    training.save_weights(out)
    checkpoint.unlink()
    click.echo(f"Wrote {out}")


def _run(
    training: "Training",
    sources: "Sources",
    steps: int,
    batch_size: int,
    checkpoint: Path,
    console: Console,
) -> None:
    columns = (*Progress.get_default_columns(), MofNCompleteColumn(), TextColumn("steps"))
    with Progress(*columns, console=console, transient=True) as progress:
        bar = progress.add_task("Training", total=steps, completed=training.step)
        losses = []
        while training.step < steps:
            losses.append(training.advance(sources, steps, batch_size))
            progress.advance(bar)
            if training.step % CHECKPOINT_EVERY == 0 or training.step == steps:
                training.save_checkpoint(checkpoint)
                mean = sum(losses) / len(losses)
                console.print(f"step {training.step} of {steps}: loss {mean:.3f}")
                losses.clear()
