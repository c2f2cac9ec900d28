"""Holds the colours of a Gantt chart, in the SVG export and on the planner's page."""

# These are light enough for dark labels, on screen and on paper.
COLOURS = (
    "#8fb8de", "#f4b678", "#9fd3a0", "#ee9c9c", "#c3aee0", "#e8d77a",
    "#86d0cb", "#e7a9cf", "#c8ab94", "#b7c97a", "#a9b1f0", "#b9c4cc",
)  # fmt: skip
SETUP = "#3d4652"
LATE = "#c4161c"
DOWN = "#c6ccd5"
# A family named red had better not be drawn in green.
NAMED = dict(zip(("blue", "orange", "green", "red", "purple", "yellow"), COLOURS, strict=False)) | {
    "pink": COLOURS[7],
    "brown": COLOURS[8],
    "grey": "#cdd3d9",
    "gray": "#cdd3d9",
    "white": "#f3f0e2",
    "black": "#929aa5",
}
