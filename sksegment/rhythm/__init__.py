"""Beats and bars. `tracking.find_pulse` calls the stages in order."""

#: The version of this beat tracker. A saved model keeps the one that it was fitted with.
BEAT_TRACKER = 3
#: The first version with today's networks. It lacks the bonus for fast drums, the cost of a cross
#: rhythm, the trimmed ends of a grid, shifts of half a beat, and the metronome.
FIRST_WITH_THREE_NETWORKS = 2
