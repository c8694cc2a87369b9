"""Dates, times of day and weekdays as people write them."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from lotwise.tables.grid import DAY_ZERO
from lotwise.tables.options import DateOrder

Moment = date | datetime

# In English, German, French, Spanish, Italian and Dutch. Three letters of each will do.
_MONTHS = (
    "january januari janvier janner enero gennaio",
    "february februari fevrier febrero febbraio",
    "march marzo mrz maerz mars maart mrt",
    "aprile avril abril",
    "mayo mai maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "augustus aout agosto",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember decembre diciembre dicembre",
)
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_GROUPS = {
    "daily": "mon-sun",
    "every day": "mon-sun",
    "all": "mon-sun",
    "weekdays": "mon-fri",
    "weekends": "sat-sun",
    "weekend": "sat-sun",
}
_CLOCK = r"(?P<hour>\d\d?)(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<part>\d+))?)?)"
_HALF = r"\s*(?:(?P<half>[ap])\.?m\.?)?"
_DATE_AND_TIME = re.compile(
    rf"(?P<date>.+?)(?:t|,?\s+(?:at\s+)?){_CLOCK}{_HALF}"
    r"\s*(?P<offset>z|(?:utc|gmt)?[+-]\d\d(?::?\d\d)?|utc|gmt)?"
)
_TIME = re.compile(rf"{_CLOCK}?{_HALF}")
_FOREIGN_DAYS = (
    "montag dienstag mittwoch donnerstag freitag samstag sonntag "
    "lundi mardi mercredi jeudi vendredi samedi dimanche "
    "lunes martes miercoles jueves viernes sabado domingo "
    "lunedi martedi mercoledi giovedi venerdi sabato domenica "
    "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag"
)
# Excel writes it in its own language, so any short word before a date in digits is taken for one.
_LEADING_WEEKDAY = re.compile(
    rf"^(?:{'|'.join(_DAY_NAMES + WEEKDAYS)}|tues|thurs?|{_FOREIGN_DAYS.replace(' ', '|')})\.?,?\s+"
    r"|^[^\W\d]{1,3}\.?,?\s+(?=\d+[-./]\d+[-./]\d)"
)
_RESPELLINGS = (
    (_LEADING_WEEKDAY, ""),
    (re.compile(r"^(\d{4}) ?年 ?(\d\d?) ?月 ?(\d\d?) ?日"), r"\1-\2-\3"),
    (re.compile(r"^(\d{4})(\d\d)(\d\d)[t ]?(\d\d):?(\d\d)"), r"\1-\2-\3 \4:\5"),  # 20270301 1430
    (re.compile(r"(?<= \d\d:\d\d)(\d\d)(?=z?$)"), r":\1"),  # The seconds of 20270301143000.
    (re.compile(r" uhr$"), ""),
    (re.compile(r"(?<=\d)(,? \d\d?)[.h](\d\d)$"), r"\1:\2"),  # 14.30, 14h30
    (re.compile(r"(?<=\d)(,? (?:at )?\d\d?)(?= ?[ap]\.?m\.?$)"), r"\1:00"),  # 2 pm
)
# Day numbers from 1954 to 2119: anything else in a date column is not a date.
_SERIAL_DAYS = (20_000, 80_000)
_YEARS = range(1900, 2200)


def date_readings(text: str) -> dict[DateOrder, Moment]:
    """What the text means under each order that it fits: `01/02/2027` fits two.

    A spelling that no order affects, such as ISO, has the same reading under all three.
    """
    plain = _plain(text)
    for pattern, usual in _RESPELLINGS:
        plain = pattern.sub(usual, plain)
    if re.fullmatch(r"\d{5}(?:[.,]\d+)?|\d{8}", plain):
        return _under_any_order(from_number(float(plain.replace(",", "."))))
    if not (found := _DATE_AND_TIME.fullmatch(plain)):
        return _day_readings(plain)
    try:
        since_midnight, offset = _since_midnight(found), _offset(found["offset"])
    except ValueError:
        return {}
    return {
        order: datetime.combine(day, time(), offset) + since_midnight
        for order, day in _day_readings(found["date"]).items()
    }


def from_number(number: float, day_zero: date | None = DAY_ZERO) -> Moment | None:
    """Excel's day number, or 20270301."""
    if day_zero and _SERIAL_DAYS[0] <= number < _SERIAL_DAYS[1]:
        moment = datetime.combine(day_zero, time()) + timedelta(seconds=round(number * 86_400))
        return moment if number % 1 else moment.date()
    if number % 1 == 0 and 0 < number < 10**8:
        return _day(int(number) // 10_000, int(number) // 100 % 100, int(number) % 100)
    return None


def _plain(text: str) -> str:
    if text.isascii():
        return " ".join(text.lower().split())
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join("".join(each for each in letters if not unicodedata.combining(each)).split())


def _under_any_order(moment: Moment | None) -> dict[DateOrder, Moment]:
    return {} if moment is None else {"dmy": moment, "mdy": moment, "ymd": moment}


def _day_readings(text: str) -> dict[DateOrder, Moment]:
    if not (found := re.fullmatch(r"(\d{1,4})([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d?)\.?", text)):
        return _under_any_order(_day_with_month_name(text))
    first, second, third = int(found[1]), int(found[3]), int(found[4])
    if len(found[1]) == 4:
        return _under_any_order(_day(first, second, third))
    days: dict[DateOrder, date | None] = {
        "dmy": _day(_year(found[4]), second, first),
        "mdy": _day(_year(found[4]), first, second),
        "ymd": _day(_year(found[1]), second, third),
    }
    return {order: day for order, day in days.items() if day}


def customary_orders(text: str) -> tuple[DateOrder, ...]:
    """The orders in which anyone writes a date with this punctuation."""
    if re.match(r"\d\d?\. ?\d\d?\.", text):
        return ("dmy",)
    return ("dmy", "mdy", "ymd") if re.match(r"\d\d-\d\d-\d\d\b", text) else ("dmy", "mdy")


def _day_with_month_name(text: str) -> date | None:
    bare = re.sub(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b", " ", text)
    words, numbers = re.findall(r"[a-z]+", bare), re.findall(r"\d{1,4}", bare)
    if len(words) != 1 or len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    for month, names in enumerate(_MONTHS, start=1):
        if len(words[0]) > 2 and any(name.startswith(words[0]) for name in names.split()):
            return _day(_year(year), month, int(day))
    return None


def _year(digits: str) -> int:
    return 2000 + int(digits) if len(digits) == 2 else int(digits)


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day) if year in _YEARS else None
    except ValueError:
        return None


def _since_midnight(found: re.Match[str]) -> timedelta:
    hour, minute, second = (int(found[name] or 0) for name in ("hour", "minute", "second"))
    if found["half"]:
        if not 1 <= hour <= 12:
            raise ValueError("no such hour")
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    if minute > 59 or second > 59 or (hour, minute, second) > (24, 0, 0):
        raise ValueError("no such time")
    return timedelta(hours=hour, minutes=minute, seconds=second + float(f"0.{found['part'] or 0}"))


def _offset(text: str | None) -> tzinfo | None:
    if not text:
        return None
    if not (found := re.search(r"([+-])(\d\d):?(\d\d)?", text)):
        return UTC
    size = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
    return timezone(-size if found[1] == "-" else size)


def time_of_day(text: str) -> timedelta | None:
    """`06:00`, `6.30`, `6h30`, `0630`, `6` or `10 pm`, as the time since midnight."""
    plain = re.sub(r"\s*(?:h|uhr)$", "", _plain(text))
    plain = re.sub(r"^(\d\d?)[.h]?([0-5]\d)\b", r"\1:\2", plain)
    try:
        return _since_midnight(found) if (found := _TIME.fullmatch(plain)) else None
    except ValueError:
        return None


def weekdays(text: str) -> list[str] | None:
    """`Mon-Fri`, `Saturday, Sunday`, `Sun to Thu` or `daily`."""
    plain = re.sub(r"\.?\s*(?:[-\u2013\u2014]|\bto\b|\.\.)\s*", "-", _plain(text))
    chosen: set[int] = set()
    for part in re.findall(r"[^\s,;/+&|.]+", _DAY_GROUPS.get(plain, plain).replace(" and ", " ")):
        ends = [_weekday(name) for name in part.split("-")]
        first, last = ends[0], ends[-1]
        if first is None or last is None or len(ends) > 2:
            return None
        chosen.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return [WEEKDAYS[day] for day in sorted(chosen)] or None


def _weekday(name: str) -> int | None:
    days = (day for day, full in enumerate(_DAY_NAMES) if len(name) > 1 and full.startswith(name))
    return next(days, None)
