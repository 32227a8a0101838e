"""The paper's experiments and a leaderboard, each written as a Markdown page.

Nothing is imported here, since the workers load this package for `probes` and the command line for `catalogue`.
"""
