"""The parts of a trained model, and their form as the plain arrays of a file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from sksegment._base.arrays import Array
from sksegment.features.silence import SILENCES
from sksegment.learned.activations import FramePredictions, predict_frames
from sksegment.learned.decoding import labelling
from sksegment.learned.decoding.length_prior import LengthPrior, rescored_peaks
from sksegment.learned.decoding.peak_picking import Peak
from sksegment.learned.features import song_features, voice_features
from sksegment.learned.features.grid import Frames
from sksegment.learned.features.pair_features import Sections
from sksegment.nn.ensemble import Ensemble, FeatureScaler, NetworkInput
from sksegment.numerics.scipy_stand_ins import sigmoid
from sksegment.track import Track


@dataclass(frozen=True)
class Model:
    """Everything that training learns.

    Attributes
    ----------
    boundary_model : Ensemble
        It predicts, for each frame, the probability of a boundary and of each function label.
    prior : LengthPrior
        It rescores the candidate boundaries by the lengths of the sections that they would make.
    silence_confidence : array of shape (3,)
        For each kind of `SILENCES`, the share of its boundaries that were right in training.
    similarity_model : Ensemble
        It predicts, for each pair of sections, the probability that they share a label.
    function_model : Ensemble or None
        It predicts each section's function label; None if training saw no function labels.
    functions : array of str
        The function labels, in the order of the models' outputs.
    beat_tracker : int
        The version of the beat tracker whose beats it gets.
    counts_music : bool
        Whether `n_segments` counts only sections of music. If not, silences count too.
    sets_silence_apart : bool
        Whether silence has the label "Z", and audio without music has no function label of a song.
    chooses_bars : bool
        Whether a boundary may move by a bar, where the lengths of the sections speak for that.
    review_model : Ensemble or None
        It judges each candidate boundary again, given the labels of the sections around it.
    song_model : Ensemble or None
        It predicts whether a piece is a song; None if it was not trained.
    masked_groups : tuple of str
        The name prefixes of the input features that every second network of the boundary model is
        run without, so that they have less say in where the boundaries fall.
    """

    boundary_model: Ensemble
    prior: LengthPrior
    silence_confidence: Array
    similarity_model: Ensemble
    function_model: Ensemble | None
    functions: Array
    beat_tracker: int
    counts_music: bool
    sets_silence_apart: bool
    chooses_bars: bool
    review_model: Ensemble | None = None
    song_model: Ensemble | None = None
    masked_groups: tuple[str, ...] = ()

    #: What ``align="auto"`` means for this kind of model.
    auto_align: ClassVar[str] = "auto"

    @property
    def hears_words(self) -> bool:
        """Whether the model reads the view "sung_words"."""
        return any(
            name.startswith(voice_features.GROUP) for name in self.boundary_model.scaler.names
        )

    def check_input(self, track: Track) -> None:
        """Warn of frames that the model was not made for. This kind accepts any."""

    def check_fine_tuning(self) -> None:
        """Raise if the model cannot be fine-tuned. This kind can."""

    def frame_predictions(self, frames: Frames) -> FramePredictions:
        """Run the boundary model."""
        return predict_frames(frames, self.boundary_model, len(self.functions), self.masked_groups)

    def ranked_peaks(self, predictions: FramePredictions) -> list[Peak]:
        """Return the candidate boundaries, the most confident first."""
        return rescored_peaks(predictions, self.prior)

    def silence_boundaries(self, kinds: dict[int, str]) -> dict[int, float]:
        """Return the confidence of each boundary at a silence, given its kind by frame edge."""
        confidence = dict(zip(SILENCES, self.silence_confidence.tolist(), strict=True))
        return {edge: confidence[kind] for edge, kind in kinds.items()}

    def function_labels(
        self, logits: Array, sections: Sections, labels: Array
    ) -> tuple[list[str], Array | None]:
        """Return each section's function label and its confidence, from the model's logits."""
        return labelling.choose_functions(logits, sections, labels, self.functions)

    def song_probability(self, sections: NetworkInput) -> Array:
        """Return, for each section, the probability that its piece is a song; 1 if unknown."""
        n_sections = len(sections.features["length"])
        if self.song_model is None or not (piece := song_features.compute_features(sections)):
            return np.ones(n_sections)
        return np.full(n_sections, sigmoid(self.song_model.logits(piece).item()))

    def to_arrays(self) -> dict[str, Array]:
        """Return each part's weights and feature names, under the keys of the file format."""
        return {
            "functions": self.functions,
            "beat_tracker": np.array(self.beat_tracker),
            "counts_music": np.array(self.counts_music),
            "sets_silence_apart": np.array(self.sets_silence_apart),
            "chooses_bars": np.array(self.chooses_bars),
            "masked_groups": np.array(self.masked_groups, str),
            "silences": self.silence_confidence,
            **self.boundary_model.to_arrays("networks"),
            **self.similarity_model.to_arrays("matchers"),
            **(self.function_model.to_arrays("namers") if self.function_model else {}),
            **(self.review_model.to_arrays("review") if self.review_model else {}),
            **(self.song_model.to_arrays("song") if self.song_model else {}),
            **self.prior.scaler.to_arrays("prior"),
            "prior": self.prior.weights,
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Array]) -> Self:
        """Build a model from the arrays that `to_arrays` returned."""
        functions = arrays["functions"]

        def optional(part: str) -> Ensemble | None:
            return Ensemble.from_arrays(part, arrays) if f"{part}.input" in arrays else None

        return cls(
            boundary_model=Ensemble.from_arrays("networks", arrays),
            prior=LengthPrior(FeatureScaler.from_arrays("prior", arrays), arrays["prior"]),
            silence_confidence=arrays["silences"],
            similarity_model=Ensemble.from_arrays("matchers", arrays),
            function_model=Ensemble.from_arrays("namers", arrays) if len(functions) else None,
            functions=functions,
            beat_tracker=int(arrays["beat_tracker"]),
            counts_music=bool(arrays["counts_music"]),
            sets_silence_apart=bool(arrays.get("sets_silence_apart", False)),
            chooses_bars=bool(arrays.get("chooses_bars", False)),
            review_model=optional("review"),
            song_model=optional("song"),
            masked_groups=tuple(map(str, arrays.get("masked_groups", ()))),
        )
