"""Draws the Gantt chart as one SVG picture. With a calendar, dashed lines mark where work resumes or a day begins."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from html import escape
from itertools import chain, cycle
from operator import itemgetter

from migsched.exports.palette import COLOURS, DOWN, LATE, NAMED, SETUP
from migsched.exports.phrases import lateness
from migsched.model.answers import Bar, Gantt, GanttFactory, Hold, Lane, Schedule, Span
from migsched.shop.clock.calendar import SECONDS_PER_UNIT
from migsched.shop.clock.shifts import DAY
from migsched.shop.clock.zones import zone_named

# Sizes are in pixels.
_PLOT_WIDTH = 1400
_LEFT = 130  # the margin for the lanes' names
_RIGHT = 60  # the margin for their utilization
_TOP = 62  # the margin for the title and the time axis
_BOTTOM = 40  # the margin for the legend
_LANE_HEIGHT = 24
_FACTORY_HEADING = 30  # its height
_CHARACTER_WIDTH = 6.4  # an estimate, since the viewer chooses the font

_MOST_GRID_STEPS = 12  # across the plot; more would crowd the axis's numbers
_DATE_LABEL = 24  # characters that a date on the axis needs, with the gap to the next
_LANE_NAME = 18  # characters that fit in the left margin
_LEGEND_NAME = 14  # characters of a family's name, so that the legend's one row has room for many
_STYLE = (
    "text{font:11px sans-serif;fill:#1c2530}.title{font-weight:bold;font-size:13px}.middle{text-anchor:middle}"
    ".end{text-anchor:end}.grid{stroke:#dde2e8}.break{stroke:#566270;stroke-dasharray:3 3}.now{stroke:#1c2530}"
    f"rect{{stroke:#fff;stroke-width:.4}}.setup{{fill:{SETUP}}}.late{{fill:{LATE}}}.down{{fill:{DOWN};stroke:none}}"
)


def gantt_svg(gantt: Gantt, schedule: Schedule) -> bytes:
    chart = _Chart(gantt, schedule)
    size = f'width="{_LEFT + _PLOT_WIDTH + _RIGHT}" height="{chart.bottom + _BOTTOM}"'
    box = f'viewBox="0 0 {_LEFT + _PLOT_WIDTH + _RIGHT} {chart.bottom + _BOTTOM}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} {box} role="img"><style>{_STYLE}</style>'
    return "\n".join([head, '<rect width="100%" height="100%" fill="#fff"/>', *chart.parts(), "</svg>"]).encode()


class _Chart:
    def __init__(self, gantt: Gantt, schedule: Schedule) -> None:
        self._gantt, self._lateness = gantt, lateness(schedule)
        self._late_by = {job["id"]: job["tardiness"] for job in schedule["jobs"] if job.get("tardiness")}
        lanes = [lane for factory in gantt["factories"] for lane in factory["lanes"]]
        work = [bar for lane in lanes for bar in lane["bars"] if bar["kind"] != "setup"]
        self._last_bars = {bar["job"]: bar for bar in sorted(work, key=itemgetter("end"))}
        self._own_families = {(bar["job"], bar["operation"]): bar["family"] for bar in work if "family" in bar}
        self._has_routes, own_families = "plan" in schedule, set(self._own_families.values())
        self._has_families = bool(gantt["families"] or own_families)
        self._start = gantt.get("start", 0)
        self._pixels_per_time = _PLOT_WIDTH / (max(gantt["makespan"] - self._start, 0) or 1)
        self._colours: dict[str, str] = {}
        names = (family.values() if isinstance(family, dict) else [family] for family in gantt["families"].values())
        taken = {NAMED.get(name.lower()) for name in chain(*names, own_families)}
        self._free_colours = cycle(colour for colour in COLOURS if colour not in taken)
        self.bottom = _TOP + sum(map(_height, gantt["factories"]))

    def parts(self) -> Iterator[str]:
        makespan = f"Makespan {self._gantt['makespan']} {self._gantt['time_unit']}"
        yield _text(8, 18, "; ".join(filter(None, (makespan, self._lateness))), "title")
        yield from self._axis()
        top = _TOP
        for factory in self._gantt["factories"]:
            yield from self._factory(factory, top)
            top += _height(factory)
        if "now" in self._gantt and self._gantt["now"] <= self._gantt["makespan"]:
            yield self._line(self._gantt["now"], _TOP, "now")
            yield _text(self._x(self._gantt["now"]) + 4, _TOP + 10, "now")
        yield from self._legend()

    def _x(self, time: float) -> float:
        return _LEFT + max(time - self._start, 0) * self._pixels_per_time

    def _axis(self) -> Iterator[str]:
        rough = _PLOT_WIDTH / self._pixels_per_time / _MOST_GRID_STEPS
        power = 10 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        for index in range(math.ceil(self._start / step), int(self._gantt["makespan"] / step) + 1):
            yield self._line(index * step, _TOP, "grid")
            yield _text(self._x(index * step), _TOP - 5, f"{index * step:.12g}", "middle")
        free_from = 0.0
        for time, moment in _resumptions(self._gantt):
            if (x := self._x(time)) >= free_from:
                yield self._line(time, _TOP - 34, "break")
                yield _text(x + 4, _TOP - 24, f"{moment:%a %d %b %Y %H:%M}")
                free_from = x + _DATE_LABEL * _CHARACTER_WIDTH

    def _line(self, time: float, top: float, style: str) -> str:
        return f'<path class="{style}" d="M{self._x(time):.1f} {top}V{self.bottom}"/>'

    def _factory(self, factory: GanttFactory, top: int) -> Iterator[str]:
        zone = f" ({factory['timezone']})" if factory.get("timezone") != self._gantt.get("timezone") else ""
        yield _text(8, top + 22, f"{factory['id']}{zone}: ends at {factory['makespan']}", "title")
        for index, lane in enumerate(factory["lanes"]):
            y = top + _FACTORY_HEADING + index * _LANE_HEIGHT
            yield _text(_LEFT - 8, y + 15, lane["resource"][:_LANE_NAME], "end")
            yield _text(_LEFT + _PLOT_WIDTH + _RIGHT - 12, y + 15, f"{lane['utilization']:.0%}", "end")
            yield from self._bars(lane["bars"], lane["machine"], lane["down"], y)
            yield from self._pauses(lane, y)
        for index, (name, holds) in enumerate(_resource_rows(factory), start=len(factory["lanes"])):
            y = top + _FACTORY_HEADING + index * _LANE_HEIGHT
            yield _text(_LEFT - 8, y + 15, name[:_LANE_NAME], "end")
            yield from self._bars(holds, "", [], y)

    def _pauses(self, lane: Lane, y: int) -> Iterator[str]:
        """Yields the lane's pauses, to be drawn over the bars that span them."""
        for pause in lane["down"]:
            x, right = self._x(pause["start"]), self._x(min(pause["end"], self._gantt["makespan"]))
            size = f'width="{right - x:.2f}" height="{_LANE_HEIGHT}"'
            yield f'<rect class="down" x="{x:.2f}" y="{y}" {size}><title>down, {_when(pause)}</title></rect>'

    def _bars(self, bars: Sequence[Bar | Hold], machine: str, down: list[Span], y: int) -> Iterator[str]:
        for bar in bars:
            x, width = self._x(bar["start"]), (bar["end"] - bar["start"]) * self._pixels_per_time
            late_by = self._late_by.get(bar["job"]) if bar is self._last_bars[bar["job"]] else None
            when = _when(bar) + (f", late by {late_by}" if late_by else "")
            name = f"{bar['job']}, operation {bar['operation']}" if self._has_routes else bar["job"]
            title = f"<title>{_escaped(name)}: {bar['kind']}, {when}</title>"
            if bar["kind"] == "setup":
                yield f'<rect class="setup" x="{x:.2f}" y="{y + 7}" width="{width:.2f}" height="8">{title}</rect>'
                continue
            fill = self._colour(bar, machine)
            yield f'<rect fill="{fill}" x="{x:.2f}" y="{y + 1}" width="{width:.2f}" height="20">{title}</rect>'
            if late_by:
                yield f'<rect class="late" x="{x:.2f}" y="{y + 18}" width="{max(width, 2):.2f}" height="5"/>'
            left, right = map(self._x, _longest_stretch(bar, down))
            if right - left > _CHARACTER_WIDTH * len(bar["job"]) + 2:
                yield _text((left + right) / 2, y + 15, bar["job"], "middle")

    def _colour(self, bar: Bar | Hold, machine: str) -> str:
        """Returns the colour of the bar's family, or else of its job. A new one takes the next free colour."""
        family = self._own_families.get((bar["job"], bar["operation"])) or self._gantt["families"].get(bar["job"])
        if isinstance(family, dict):
            family = family.get(machine) or next(iter(family.values()), None)
        name = family or bar["job"]
        if name not in self._colours:
            self._colours[name] = NAMED.get(name.lower()) or next(self._free_colours)
        return self._colours[name]

    def _legend(self) -> Iterator[str]:
        x, y = float(_LEFT), self.bottom + 14
        lanes = (lane for factory in self._gantt["factories"] for lane in factory["lanes"])
        is_telling = self._has_families and len(self._colours) <= len(COLOURS)
        for name, colour in [
            ("setup", SETUP),
            *([("late", LATE)] if self._late_by else []),
            *([("down", DOWN)] if any(lane["down"] for lane in lanes) else []),
            *(self._colours.items() if is_telling else ()),
        ]:
            yield f'<rect fill="{colour}" x="{x:.1f}" y="{y}" width="12" height="12"/>'
            yield _text(x + 16, y + 10, name[:_LEGEND_NAME])
            x += 32 + _CHARACTER_WIDTH * len(name[:_LEGEND_NAME])


def _height(factory: GanttFactory) -> int:
    return _FACTORY_HEADING + _LANE_HEIGHT * (len(factory["lanes"]) + len(_resource_rows(factory)))


def _resource_rows(factory: GanttFactory) -> list[tuple[str, list[Hold]]]:
    """Returns the name and the holds of each row of a resource that has any hold."""
    rows: dict[tuple[str, int], tuple[str, list[Hold]]] = {}
    for lane in factory.get("resources", []):
        for hold in lane["bars"]:
            name = f"{lane['resource']} {hold['row'] + 1}" if lane["count"] > 1 else lane["resource"]
            rows.setdefault((lane["resource"], hold["row"]), (name, []))[1].append(hold)
    return list(rows.values())


def _resumptions(gantt: Gantt) -> Iterator[tuple[float, datetime]]:
    """Yields the time and timestamp of each working period's start and, if it is over a day long, of its midnights."""
    unit = timedelta(seconds=SECONDS_PER_UNIT[gantt["time_unit"]])
    for period in gantt.get("working_periods", []):
        opens, closes = (datetime.fromisoformat(stamp or "") for stamp in (period["start_at"], period["end_at"]))
        yield period["start"], opens
        zone = opens.tzinfo if gantt["timezone"].startswith("UTC") else zone_named(gantt["timezone"])
        midnight = datetime(opens.year, opens.month, opens.day, tzinfo=zone)
        while closes - opens > DAY and (midnight := midnight + DAY) < closes:
            yield period["start"] + (midnight.astimezone(UTC) - opens) / unit, midnight


def _longest_stretch(bar: Span, down: list[Span]) -> tuple[float, float]:
    """Returns the start and end of the bar's longest part without a pause, which is where its label goes."""
    first, last = (bisect_left(down, edge, key=itemgetter("start")) for edge in (bar["start"], bar["end"]))
    edges = [bar["start"], *(edge for pause in down[first:last] for edge in (pause["start"], pause["end"])), bar["end"]]
    return max(zip(edges[::2], edges[1::2], strict=True), key=lambda stretch: stretch[1] - stretch[0])


def _when(span: Span) -> str:
    return f"{span.get('start_at') or span['start']} to {span.get('end_at') or span['end']}"


def _text(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text class="{style}" x="{x:.1f}" y="{y}">{_escaped(text)}</text>'


def _escaped(text: str) -> str:
    """Returns the text escaped for XML. Control characters are replaced, since XML cannot hold most of them at all."""
    return escape(re.sub(r"[\x00-\x1f\ufffe\uffff]", "\ufffd", text))
