"""Numbers as people write them."""

import re
import unicodedata

from lotwise.tables.options import DecimalMark

_CURRENCY_CODE = re.compile(r"^(?:EUR|USD|GBP|CHF)\s*|\s*(?:EUR|USD|GBP|CHF)$")
_SPACING = r"[ '\u2019]"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}|{_SPACING})\d{{3}})+"
    lakhs = rf"[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    return re.compile(
        rf"(?P<whole>{grouped}|{lakhs}|\d+|(?={decimal}\d))"
        rf"(?:{decimal}(?P<fraction>\d*))?(?P<power>[eE][+-]?\d{{1,3}})?"
    )


_PATTERNS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _pattern(r"\.", ","),
    "comma": _pattern(",", r"\."),
}


def number_readings(text: str) -> dict[DecimalMark, float]:
    """What the text means under each decimal mark that it fits: `1.234` fits both."""
    sign, digits = _split_sign(_without_currency(text))
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(digits):
            whole = re.sub(r"\D", "", found["whole"])
            readings[mark] = sign * float(
                f"0{whole}.{found['fraction'] or 0}{found['power'] or ''}"
            )
    return readings


def _without_currency(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    plain = "".join(each for each in plain if unicodedata.category(each) != "Sc")
    return _CURRENCY_CODE.sub("", plain).strip()


def _split_sign(text: str) -> tuple[int, str]:
    """Accountants write a negative number as (12), and SAP as 12-."""
    if found := re.fullmatch(r"-(.+)|(.+)-|\((.+)\)", text):
        return -1, next(filter(None, found.groups())).strip()
    return 1, text.removeprefix("+")
