"""The default method, as plain functions. Start with `analysis.analyze`, which calls them in order.

1. `features.grid` resamples the Track to four frames a second, and `features.frame_features`
computes the input features of each frame: novelty, repetition, sound and position.
2. `activations` runs the boundary model, which predicts each frame's boundary probability.
3. `decoding.peak_picking` picks the peaks, and `decoding.length_prior` rescores them by the lengths
of the sections that they would make. Each moves to the nearest edge of the Track's own frames.
4. `features.pair_features` compares the sections between these candidates, and `decoding.labelling`
gives one label to those that the similarity model takes for the same music.
5. `decoding.review` judges each candidate again, given those labels. Those that reach the threshold
are kept, as are the start and the end of each silence. Step 4 then labels the final sections.
6. `features.section_features` describes each section for the function model, which predicts
function labels such as "chorus". The song model limits their confidence in music that is no song.
7. `decoding.beat_alignment` aligns the boundaries to downbeats, beats or onsets, and
`decoding.bar_choice` may then move each by a bar.

`training` fits these models and the prior, and `model` holds them. No module of this package
imports scikit-learn, and inference never imports `training`.
"""
