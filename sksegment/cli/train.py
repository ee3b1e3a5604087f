"""``sksegment train``."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from sklearn.base import clone
from tqdm import tqdm

from sksegment import recipes
from sksegment._input.parameters import check_parameters
from sksegment._run import batch
from sksegment._run.methods import DEFAULT_METHOD
from sksegment.cli.messages import UsageError, detail, report, say
from sksegment.cli.rendering import check_output
from sksegment.cli.running import annotated_folder
from sksegment.datasets.folder import walk
from sksegment.formats.files import ANNOTATION_SUFFIXES
from sksegment.formats.model import load_model


def run(args: Namespace) -> int:
    """Fit to every pair that can be read, and save the model."""
    saved = None if args.start in (None, "shipped") else args.start
    method = args.method or (load_model(saved).method if saved else DEFAULT_METHOD)
    if args.paper and method != "olda":
        raise UsageError("--paper needs --method olda.")
    paths, annotations = annotated_folder(args)
    beside = walk(args.annotations or args.folder)
    label_files = [path for path in beside if path.suffix.lower() in ANNOTATION_SUFFIXES]
    check_output(args.output, [*paths, *label_files, saved], overwrite=args.overwrite)
    pipeline = recipes.configured(method, paper=args.paper, model=saved)
    learn = _learning(pipeline["segment"], fine_tune=args.start is not None)
    tracks, truths = [], []
    with batch.workers(None):
        outcomes = batch.run(pipeline["features"].transform, paths, args.jobs or 1, ordered=True)
        for truth, outcome in zip(
            annotations,
            tqdm(outcomes, total=len(paths), unit="file", disable=args.quiet),
            strict=True,
        ):
            for warning in outcome.warnings:
                say(f"warning: {warning}")
            if outcome.error is None:
                tracks.append(outcome.value)
                truths.append(truth)
                detail(args, f"{outcome.item}: read in {outcome.seconds:.1f} s")
            else:
                say(f"error: {outcome.error}")
    if not tracks:
        raise ValueError(f"{args.folder}: none of the audio could be read, so nothing was fitted.")
    report(args, f"fitting {method} to {len(tracks)} tracks")
    if method == DEFAULT_METHOD:
        report(args, _about_names(truths))
    learn(tracks, truths).save(args.output)
    report(args, f"wrote {args.output}; use it with --model")
    return 0 if len(tracks) == len(paths) else 1


def _learning(model: Any, *, fine_tune: bool) -> Callable[..., Any]:
    """Return the estimator's method for training from scratch, or for fine-tuning."""
    if not fine_tune:
        learn: Callable[..., Any] = clone(model).set_params(model=None).fit
    elif hasattr(model, "partial_fit"):
        learn = model.partial_fit
    else:
        # What a saved model was fitted with is far too much for a few songs.
        check_parameters(model.set_params(warm_start=True, n_steps="auto"))
        learn = model.fit
    return learn


def _about_names(truths: list[Any]) -> str:
    """Say which function labels were learned, because users easily confuse them with labels."""
    every = [each for truth in truths for each in (truth if isinstance(truth, list) else [truth])]
    names = sorted({name for each in every for name in each.functions or () if name})
    if names:
        return f"learning the names {', '.join(names[:30])}"
    return (
        "no names to learn: labels only say which sections repeat, and must be equal for that. "
        "Give names in the page's JSON, or in NAME.functions.lab."
    )
