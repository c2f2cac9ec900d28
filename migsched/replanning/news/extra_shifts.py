"""Rewrites a re-plan's `extra_shifts` as the calendars' `exceptions`, which replace a day's hours."""

from datetime import date
from typing import TypeVar, get_args

from migsched.model.calendars import Calendar, CalendarException, FactoryCalendar, Hours, Weekday
from migsched.model.faults import Findings, Place, listing
from migsched.model.news import ExtraShift, ReplanRequest
from migsched.model.request import Factory, MachineState, Problem
from migsched.replanning.updating import updated
from migsched.shop.clock.moments import inherited
from migsched.shop.clock.shifts import CalendarError, Roster, closed_days
from migsched.shop.reading.basics import listed_factories

Owner = TypeVar("Owner", ReplanRequest, Factory, MachineState)


def with_extra_shifts(old: Problem, machines: list[str], news: ReplanRequest, findings: Findings) -> ReplanRequest:
    """Returns the news with an exception for each extra shift, in the calendars that the shift is for."""
    sites = {factory.id: factory for factory in listed_factories(old)}
    for position, shift in enumerate(news.extra_shifts or []):
        _check(shift, ("extra_shifts", position), old, sites, machines, findings)
    findings.raise_faults()
    for shift in news.extra_shifts or []:
        assert old.calendar
        shared = updated(old.calendar, news.calendar)
        told = [_news_of(site, news) for site in sites.values()]
        # A calendar for one site would take a plan in working time over to the clock, so it gets none without need.
        is_for_all = shift.machine is None and (shift.factory is None or len(sites) == 1)
        if is_for_all and not any(map(_has_calendar, [*sites.values(), *told])):
            news = _with_shift(shift, news, shared)
            continue
        for site in sites.values() if shift.factory is None else [sites[shift.factory]]:
            news = _at_site(shift, site, shared, news)
    return news


def _check(
    shift: ExtraShift, place: Place, old: Problem, sites: dict[str, Factory], machines: list[str], findings: Findings
) -> None:
    if not old.calendar:
        findings.fault(place, "an extra shift needs a calendar, and the problem has none")
    try:
        Roster(FactoryCalendar(exceptions=[CalendarException(date=shift.date, shifts=[shift])]))
    except CalendarError as error:
        findings.fault(place, str(error))
    if shift.factory is not None:
        findings.check_known(shift.factory, sites, (*place, "factory"), "factory")
    elif shift.machine is not None:
        findings.fault((*place, "factory"), "an extra shift for one machine needs its factory")
    if shift.machine is not None:
        findings.check_known(shift.machine, machines, (*place, "machine"), "machine")
        return
    apart = [
        f"{name} in {site.id}"
        for site in sites.values()
        for name, machine in (site.machines or {}).items()
        if shift.factory in (None, site.id) and machine.calendar and machine.calendar.shifts is not None
    ]
    if apart:
        findings.warn(f"these machines have hours of their own, and need an extra shift each: {listing(apart)}")


def _news_of(site: Factory, news: ReplanRequest) -> Factory:
    """Returns what the news says of that factory, which may be only its id."""
    return next((one for one in news.factories or [] if one.id == site.id), Factory(id=site.id))


def _has_calendar(factory: Factory) -> bool:
    return bool(factory.calendar) or any(machine.calendar for machine in (factory.machines or {}).values())


def _at_site(shift: ExtraShift, site: Factory, shared: Calendar, news: ReplanRequest) -> ReplanRequest:
    """Returns the news with the shift in the calendars of one site and its machines. `shared` is the problem's."""
    told = _news_of(site, news)
    of_site = inherited(_as_told(site, told), shared)
    machines = dict(told.machines or {})
    for name in [shift.machine] if shift.machine else site.machines or {}:
        machine = machines.get(name, MachineState())
        own = _as_told((site.machines or {}).get(name, MachineState()), machine)
        # A machine that keeps the site's hours, but has exceptions of its own, would not hear of the site's.
        if shift.machine or (own.shifts is None and own.exceptions is not None):
            machines[name] = _with_shift(shift, machine, inherited(own, of_site if own.shifts is None else shared))
    changed = told if shift.machine else _with_shift(shift, told, of_site)
    changed = changed.model_copy(update={"machines": machines}) if machines else changed
    factories = [changed if one is told else one for one in news.factories or []]
    return news.model_copy(update={"factories": factories if changed in factories else [*factories, changed]})


def _as_told(old: Factory | MachineState, told: Factory | MachineState) -> FactoryCalendar:
    """Returns a factory's or a machine's own calendar, with the fields that the news has for it so far."""
    is_dropped = "calendar" in told.model_fields_set and told.calendar is None
    return updated(old.calendar if old.calendar and not is_dropped else FactoryCalendar(), told.calendar)


def _with_shift(shift: ExtraShift, told: Owner, whole: Calendar) -> Owner:
    """Returns the news of a problem, factory or machine, with the shift in its calendar's `exceptions`.

    `whole` is the calendar that it works to, with all that it inherits.
    """
    calendar = (told.calendar or FactoryCalendar()).model_copy(update={"exceptions": _exceptions_with(shift, whole)})
    return told.model_copy(update={"calendar": calendar})


def _exceptions_with(shift: ExtraShift, calendar: Calendar) -> list[CalendarException]:
    """Returns the calendar's exceptions, with the shift added to the hours of its day.

    A day that has this shift already, or is worked round the clock, stays as it is.
    """
    usual = _hours_on(shift.date, calendar)
    if usual is None or _hours_of(shift) in usual:
        return calendar.exceptions or []
    others = [one for one in calendar.exceptions or [] if one.date != shift.date]
    return [*others, CalendarException(date=shift.date, shifts=[*usual, _hours_of(shift)])]


def _hours_on(day: date, calendar: Calendar) -> list[Hours] | None:
    """Returns the shifts of that day, or None if it is worked round the clock."""
    if exception := next((one for one in calendar.exceptions or [] if one.date == day), None):
        return exception.shifts
    if day in closed_days(calendar):
        return []
    weekday = get_args(Weekday)[day.weekday()]
    return None if calendar.shifts is None else [_hours_of(one) for one in calendar.shifts if weekday in one.days]


def _hours_of(shift: Hours) -> Hours:
    """Returns only the hours and breaks of a shift, without its days or its date."""
    return updated(Hours.model_validate({"from": shift.opens, "to": shift.to}), breaks=shift.breaks)
