"""What the name and unit of a channel say that it holds."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, TypeAlias

Role: TypeAlias = Literal[
    "time", "index", "accel", "other", "beats", "intervals", "rate", "ecg", "ppg"
]

PULSE_ROLES: tuple[Role, ...] = ("ecg", "ppg", "intervals", "rate")  # the most telling first
GRAVITY_M_S2 = 9.80665

SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "sekunden", "seg"), 1.0),
    **dict.fromkeys(
        ("ms", "msec", "msecs", "millis", "millisec", "millisecond", "milliseconds"), 1e-3
    ),
    **dict.fromkeys(("us", "usec", "micros", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanosecond", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("hour", "hours"), 3600.0),
}
ECG_WORDS = r"ecg|ekg|электрокардиограмма|экг|\w*心[电電]\w*|ele[ck]tro[ck]ardiogra\w+"
PPG_WORDS = r"ppg|bvp|plet|pleth\w*|photopleth\w+"
ACCEL_WORDS = r"acc|accel\w*|acc[xyz]|acl|aceler\w+|beschleunigung\w*"
INTERVAL_WORDS = r"rr|r r|rri|rrs|rrdata|rrintervals?|ibis?|nni?|ppi|pp|intervall?[seo]?|interbeat"
RATE_WORDS = (
    r"hr|bpm|heart ?rate|pulse ?rate|puls[eo]?|pouls|bthrm|herzfrequenz|hartslag|пульс|чсс|心率"
    r"|心拍数|fre[qc]uen\w+ cardia\w+"
)
PULSE_WORDS = {"ecg": ECG_WORDS, "ppg": PPG_WORDS, "intervals": INTERVAL_WORDS, "rate": RATE_WORDS}
SAMPLING_RATE = re.compile(
    r"(?:.*\.)?(?:fs|sr|sfreq|srate|freq|sampl(?:e|ing)[_ ]?(?:rate|freq\w*))(?:[_ (\[]+hz.?)?",
    re.I,
)
_TIME_WORDS = (
    r"t|ts|\w*times?|\w*timestamp\w*|time(?:ms|us|ns|s|sec)|elapsed|epoch|unix|utc|clock|millis"
    r"|micros|nanos|zeit\w*|temps|tempo|tiempo|tijd|tid|czas|aika|время|时间|時間|時刻|시간"
)
_OTHER_WORDS = (
    r"ambient|gyr\w*|mag|magn\w+|temp|temperat\w+|batt\w*|status|quality|sqi|conf|confidence"
    r"|marker|events?|flags?|labels?|annotations?|trigger|gsr|eda|eeg|eog|resp|respiration"
    r"|breath\w*|pressure|abp|art|bp|cvp|pap|spo|sao|hrv|rmssd|sdnn|error|blocker|contact|steps?"
    r"|cadence|speed|distance|altitude|lat|latitude|lon|longitude|power|calories|rssi|off|quat\w*"
    r"|peaks?|mask|id|day|date|zone|valid|dps|pzt|lux|variabili\w+"
)
_SIDE_FILE_WORDS = rf"{ACCEL_WORDS}|gyro|magn|marker|quality|cadence|readme|license|licence"
# The first match decides: "ECG status" is no ECG, and "PPG timestamp" no PPG.
_RULES: tuple[tuple[Role, str], ...] = (
    ("beats", r"(?:beat|r ?peak|peak|qrs)s? (?:times?|samples?|s|ms)|^(?:beat|r ?peak|qrs)s?$"),
    ("intervals", r"^(?:rr|ibi) time"),
    ("other", r"transit time|(?:qt ?c?|p[qr]|qrs|st|sampl\w+|recording|log\w*) interval"),
    ("time", _TIME_WORDS),
    ("accel", ACCEL_WORDS + r"|^a ?[xyz]$|xyz$"),
    ("ppg", r"sp ?o 2 (?:red|ir|infrared)"),
    ("other", _OTHER_WORDS),
    ("intervals", INTERVAL_WORDS),
    ("ppg", r"pulse ?(?:wave\w*|sensor|signal)"),
    ("rate", RATE_WORDS),
    ("ecg", ECG_WORDS),
    ("ppg", PPG_WORDS + r"|ir|infrared|red|green|blue|led"),
    ("ecg", r"lead|ableitung|exg|^(?:ml ?)?i{1,3}$|^a ?v[rlf]$|^(?:v|mcl|cm) [1-6]$"),
    ("index", r"index|idx|samples?|counter|count|seq|sequence|frame|packet|^n[or]?$|unnamed"),
)
_PATTERNS = [(role, re.compile(rf"\b(?:{words})\b")) for role, words in _RULES]
_UNIT = re.compile(
    r"[kmun]?(?:v|s|g|hz|sec)|m/?\(?s.{0,4}|bpm|1/min|a\.?u\.?|adu|adc|counts?|no.units|units?"
    r"|nu|seconds?|millis\w*|[hms:.]{5,}|y{2,4}.*|deg\w*.*|%|-+|n/?a|"
)


def words_of(name: str) -> str:
    """In lower case, without accents, with a space between words: "rawPPG2" -> "raw ppg 2"."""
    text = unicodedata.normalize("NFKD", name.replace("µ", "u").replace("μ", "u"))
    text = unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", text))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text)).lower()


def mentions(words: str, name: str) -> bool:
    return re.search(rf"\b(?:{words})\b", words_of(name)) is not None


def is_side_file(name: str) -> bool:
    """Whether a file's name says that it holds something that goes with a pulse, and is none."""
    return mentions(_SIDE_FILE_WORDS, name) and not mentions(f"{ECG_WORDS}|{PPG_WORDS}", name)


def is_extreme(name: str) -> bool:
    """Whether it names a bound on the rate, and not the rate itself."""
    bare = re.sub(r"(?:/|per.?)min|min.?-1", "", name, flags=re.IGNORECASE)
    return mentions("min|minimum|max|maximum|low|high|rest|resting|target", bare)


def is_unit(cell: str) -> bool:
    bracketed = re.fullmatch(r"[\[(].*[\])]", cell)
    return bool(bracketed or _UNIT.fullmatch(cell.lower().replace("µ", "u").replace("μ", "u")))


def seconds_per_unit(name: str, unit: str) -> float | None:
    """The unit of time that a channel is labelled with."""
    if fraction := re.search(r"\bs ?/ ?([1-9]\d{1,5})|\b1/([1-9]\d{1,5}) ?s", f"{unit} {name}"):
        return 1 / int(fraction[1] or fraction[2])
    # A leading word is no unit: Shimmer puts the device's name there.
    words = words_of(name).split()
    for word in [*words_of(unit).split(), *reversed(words[1:] or words)]:
        if word.removeprefix("time") in SECONDS and word != "times":
            return SECONDS[word.removeprefix("time")]
    return None


def g_per_unit(name: str, unit: str) -> float | None:
    """The unit of acceleration that a channel is labelled with."""
    label = unit or name
    if re.search(r"m ?[/_]? ?\(?s(?:ec)? ?(?:\^|\*\*)?-?[2²]|m/s/s|\bmps2", label.lower()):
        return 1 / GRAVITY_M_S2
    if fraction := re.search(r"\bg ?/ ?([1-9]\d{1,5})|\b1/([1-9]\d{1,5}) ?g", label):
        return 1 / int(fraction[1] or fraction[2])
    return {"mg": 1e-3, "g": 1.0}.get(words_of(label).rpartition(" ")[2])


def axis_of(name: str) -> tuple[str, str]:
    """The name without its axis, and the axis: "x", "y", "z" or none."""
    words = words_of(name)
    found = re.search(r"(?:\b|(?<=\bacc)|(?<=\baccel)|(?<=\ba))([xyz])\b", words)
    return (words[: found.start()] + words[found.end() :], found[1]) if found else (words, "")


def role_of(name: str) -> Role | None:
    """What a name says by itself."""
    words = words_of(name)
    return next((role for role, pattern in _PATTERNS if pattern.search(words)), None)


def roles_of(labels: Sequence[tuple[str, str]]) -> list[Role | None]:
    """The role of each (name, unit), seen among the others."""
    names = [words_of(name) for name, _ in labels]
    firsts = {name.partition(" ")[0] for name in names}
    roles: list[Role | None] = []
    for name, label in zip(names, labels, strict=True):
        role = role_of(label[0])
        first = name.partition(" ")[0]
        if first in ("r", "g", "b") and firsts >= {"r", "g", "b"}:
            role = "ppg"
        elif re.fullmatch("g ?[xyz]", name):
            role = "other"  # a gyroscope
        elif role is None and first == "pr" and firsts & {"spo", "sp"}:
            role = "rate"  # an oximeter's pulse rate
        elif role is None and name in SECONDS:
            role = "time"
        elif role is None and first == "channel" and "ambient" in firsts:
            role = "ppg"
        elif role is None and (
            (first in ("x", "y", "z") and firsts >= {"x", "y", "z"})
            or (label[1] and g_per_unit(*label))
        ):
            role = "accel"
        roles.append(role)
    return roles
