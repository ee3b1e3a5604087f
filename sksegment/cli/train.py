"""``sksegment train``."""

from argparse import Namespace

from sklearn.base import clone
from tqdm import tqdm

from sksegment import batch, recipes
from sksegment.cli.messages import UsageError, say
from sksegment.cli.rendering import check_output
from sksegment.datasets import load_folder
from sksegment.datasets.folder import find_annotations


def run(args: Namespace) -> int:
    """Fit to every pair that can be read, and save the model."""
    if args.paper and args.method != "olda":
        raise UsageError("--paper needs --method olda.")
    paths, annotations = load_folder(args.folder, args.annotations, encoding=args.encoding)
    label_files = [
        p for group in find_annotations(args.annotations or args.folder).values() for p in group
    ]
    check_output(args.output, [*paths, *label_files], overwrite=args.overwrite)
    pipeline = recipes.configured(args.method, paper=args.paper)
    model = clone(pipeline["segment"]).set_params(model=None)
    tracks, truths = [], []
    with batch.workers(None):
        outcomes = batch.run(pipeline["features"].transform, paths, args.jobs or 1, ordered=True)
        for truth, outcome in zip(
            annotations, tqdm(outcomes, total=len(paths), unit="file"), strict=True
        ):
            for warning in outcome.warnings:
                say(f"warning: {warning}")
            if outcome.error is None:
                tracks.append(outcome.value)
                truths.append(truth)
            else:
                say(f"error: {outcome.error}")
    if not tracks:
        raise ValueError(f"{args.folder}: none of the audio could be read, so nothing was fitted.")
    say(f"fitting {args.method} to {len(tracks)} tracks")
    model.fit(tracks, truths).save(args.output)
    say(f"wrote {args.output}; use it with --model")
    return 0 if len(tracks) == len(paths) else 1
