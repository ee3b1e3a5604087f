"""Converting between logits and probabilities, as `scipy.special` does, without its import."""

import numpy as np

from sksegment._base.arrays import Array


def sigmoid(logits: Array) -> Array:
    """Return the probability of a binary event for each logit."""
    with np.errstate(over="ignore"):  # An infinite denominator gives the right answer, 0.
        return np.asarray(1 / (1 + np.exp(-logits)))


def logit(probabilities: Array) -> Array:
    """Return the log odds of probabilities that lie strictly between 0 and 1."""
    return np.asarray(np.log(probabilities / (1 - probabilities)))


def softmax(logits: Array) -> Array:
    """Return the probabilities of the exclusive classes in each row, (n_rows, n_classes)."""
    # NumPy reduces many short rows slowly, so the classes become the first axis.
    shares = np.array(logits.T, order="C")
    shares -= shares.max(axis=0)
    np.exp(shares, out=shares)
    shares /= shares.sum(axis=0)
    return shares.T


def log_softmax(logits: Array) -> Array:
    """Return the logarithm of `softmax`, also where that is too small to be represented."""
    shifted = logits - logits.max(axis=1, keepdims=True)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=1, keepdims=True)))
