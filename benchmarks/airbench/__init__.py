"""Real music in simulated radio, with the true play list. docs/benchmarks.md has the commands.

`build` makes the broadcasts and `score` judges a scan of them. `shows` and `score_shows` do the
same for radio in which a registered sound is not simply a play. `speed` times a scan.

Figures can be compared only while a seed gives the same bytes. So a change here must keep the
order of the random draws, the arithmetic and every argument of FFmpeg.
"""
