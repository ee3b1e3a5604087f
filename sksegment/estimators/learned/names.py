"""What each section is: a verse, a chorus, and so on.

The networks over frames hear what a section is like. Others, over sections, see its place in
the form. The two are fitted apart, and their chances multiplied.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse, special

from sksegment._arrays import Array
from sksegment.estimators.learned.evidence import STEP, Evidence, Frames
from sksegment.estimators.learned.sections import Sections
from sksegment.graph.frames import regrid, unit_rows
from sksegment.solvers.network import Weights, forward

_SONG_SECTIONS = 40


def textures(frames: Frames, boundaries: Array) -> Array:
    """How strong, dense, typical and steady the first two views of the notes are, by section."""
    columns = []
    for view in (frames.harmony * 2)[:2]:
        unit = unit_rows(view)
        later = [np.roll(unit, round(seconds / STEP), axis=0) for seconds in (0.5, 2)]
        columns += [view.sum(axis=1), unit.sum(axis=1), unit @ unit.mean(axis=0)]
        columns += [(unit * other).sum(axis=1) for other in later]
    return regrid(np.column_stack(columns), frames.times, boundaries)


def forms(sections: Sections, alike: Array, labels: Array, texture: Array) -> list[Evidence]:
    """What the networks over sections see, in stretches of about a song."""
    tables = [
        sparse.csr_array((values, tuple(sections.pairs.T)), shape=(len(labels),) * 2)
        for values in (alike, sections.comparisons[:, 0])
    ]
    parts = np.array_split(np.arange(len(labels)), -(-len(labels) // _SONG_SECTIONS))
    return [
        _form(
            sections.lengths[part],
            sections.silent[part],
            labels[part],
            texture[part],
            *((table + table.T)[part][:, part].toarray() for table in tables),
        )
        for part in parts
    ]


def _form(
    seconds: Array, silent: Array, labels: Array, texture: Array, alike: Array, match: Array
) -> Evidence:
    lengths, index = seconds * ~silent + 1e-3, np.arange(len(labels))
    total, ends = lengths.sum(), np.cumsum(lengths)
    starts, same = ends - lengths, 1.0 * (labels[:, None] == labels)
    count, share = same.sum(axis=1), same @ lengths / total
    first, last = same.argmax(axis=1), index[-1] - same[:, ::-1].argmax(axis=1)
    continues = np.r_[False, labels[1:] == labels[:-1]]
    returns = same @ ~continues
    is_new_theme = (index == first) & (count > 1) & ~silent
    rank = (np.cumsum(is_new_theme) - is_new_theme)[first]
    texture = texture - np.average(texture, axis=0, weights=lengths)
    spread = np.sqrt(np.average(texture**2, axis=0, weights=lengths))
    place = [2 * starts / total - 1, 2 * ends / total - 1]
    place += [np.exp(-away / span) for away in (starts, total - ends) for span in (10, 50)]
    own = [silent, np.log(lengths.clip(1, 200) / 16), index == first, index == last]
    own += [continues, np.roll(continues, -1), 2 * match.max(axis=1), 3 * alike @ lengths / total]
    own += [np.log1p(np.tril(same, -1).sum(axis=1)), np.log1p(np.triu(same, 1).sum(axis=1))]
    own += [np.tril(alike).max(axis=1), np.triu(alike).max(axis=1)]
    own += [(texture / (spread + 1e-6)).clip(-3, 3) * ~silent[:, None]]
    group = [np.log(count), np.log(returns), 3 * share, share == share.max()]
    group += [returns == returns.max(), rank == 0, rank == 1, rank == 2]
    group += [2 * starts[first] / total, np.exp(-starts[first] / 25), 2 - 2 * ends[last] / total]
    group += [
        same @ (starts + ends) / count / total - 1,
        np.log(same @ lengths.clip(1) / count / 16),
    ]
    group += [3 * (match * same).sum(axis=1) / np.maximum(count - 1, 1)]
    group += [np.full(len(labels), np.log(len(set(labels)) / 5))]
    weights = [matrix * lengths for matrix in (alike, same, np.ones_like(same))]
    links = [
        sparse.csr_array(w / (w.sum(axis=1, keepdims=True) + 0.1), dtype="f4") for w in weights
    ]
    return Evidence(np.column_stack(place + own + group).astype(np.float32), links)


def choose(
    sections: Sections, form: list[Evidence], networks: Sequence[Weights], names: Array
) -> list[str]:
    """The likeliest name of each section. Silence is known by rule."""
    logits = [np.vstack([forward(weights, *part) for part in form]) for weights in networks]
    by_form = special.log_softmax(np.mean(logits, axis=0)[:, 1:], axis=1)
    scores = by_form + np.log(sections.functions + 1e-4)
    scores[:, names == "silence"] = np.where(sections.silent, np.inf, -np.inf)[:, None]
    return list(names[scores.argmax(axis=1)].tolist())
