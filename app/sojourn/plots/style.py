"""The one style. The colours are Okabe and Ito's, which the colour-blind can tell apart."""

BLUE, ORANGE, GREEN, RED, PINK, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
INK, MUTED, FAINT, GRID, PAPER = "#1c2530", "#56616e", "#9aa4af", "#e4e8ec", "#ffffff"

SERIES: tuple[tuple[str, tuple[float, ...]], ...] = (
    (BLUE, ()),
    (ORANGE, (9, 4)),
    (GREEN, (2, 3)),
    (RED, (12, 3, 2, 3)),
    (PINK, (5, 3)),
    (SKY, ()),
)
"""A colour and dashes for each line of a panel, so that they differ in grey too."""

WIDTH, MARGIN = 560, 18
"""Narrow beside its text, which therefore stays legible on a phone."""
TITLE_SIZE, TEXT_SIZE, SMALL_SIZE = 20, 15, 14
