"""Reading the tags of a recording, and writing those that hold for a clip of it.

FFmpeg keeps one text for each tag and no more, so we handle ID3, APE, FLAC and wav ourselves.
"""
