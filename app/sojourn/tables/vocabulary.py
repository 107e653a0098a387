"""The headers that are plain enough to be understood without being named."""

import re
from dataclasses import dataclass

from sojourn.tables.headers import Header, Kind

_FILLER = re.compile(
    r"\b(?:time|times|stamp|timestamp|datetime|date|ts|dt|tm|at|on|of|the|utc|gmt|iso|epoch|unix|clock"
    r"|call|caller|customer|client|patient|request|req|job|task|ticket|order|chat|contact|visit"
    r"|(?:heure|hora|ora|fecha)(?: d[ei])?)\b"
    r"|(?<=[a-z]{3})(?:timestamp|datetime|time|date|zeit)\b|(?<=ed)at\b"
)
_NOT_THE_THING = (
    r"(?!.*\b(?:inter|between|since|gap|id|no|number|count|rate|max|min|avg|average|mean|ring|hold"
    r"|wrap|upstream|first|expected|estimated"
    r"|predicted|planned|scheduled|target|percent|length|position|mode|type|previous|next|hour|day"
    r"|ivr|acw|after|wrapup|ringing|alert|alerting|idle|break|lunch|shift|recording|voicemail|abandon"
    r"|cumulative|level|sla|limit|quoted|promised|cpu|io)\b)"
)


@dataclass(frozen=True)
class Spelling:
    """Headers with one meaning, over a column of a given kind. Spaces do not count."""

    pattern: str
    kind: Kind
    whole: bool = False
    """Match the header as it is. Otherwise words such as `time` and `call` are first dropped."""
    timed: bool = False
    """Over plain numbers, fit only a header that speaks of time."""
    by_cells: bool = False
    """Whether it is the cells, and not the header, that show the meaning."""
    loose: bool = False
    """Whether it also fits headers that mean something else."""

    def fits(self, header: Header) -> bool:
        if not header.kind & self.kind or (self.timed and not header.speaks_of_time):
            return False
        if header.flags and self.kind == Kind.MOMENT:
            return False
        phrases = {header.phrase, header.phrase if self.whole else core(header)}
        return any(
            re.fullmatch(self.pattern, text) for each in phrases for text in (each, each.replace(" ", ""))
        )


Vocabulary = dict[str, tuple[Spelling, ...]]
"""For each meaning, its spellings, the plainest first. Meanings claim their columns in this order."""


def core(header: Header) -> str:
    """What sets a header apart: `Arrival date` and `Call arrival time` are both `arrival`."""
    return " ".join(_FILLER.sub("", header.phrase).split())


def _with_word(stem: str, kind: Kind, timed: bool = False) -> Spelling:
    """Any header that has one of these words, and none that turns its meaning."""
    return Spelling(rf"{_NOT_THE_THING}(?=.* ).*\b(?:{stem})\b.*", kind, whole=True, timed=timed, loose=True)


_BEGIN = "(?:start(?:ed|s)?|begin|began|begins)"
BARE_START = f"{_BEGIN}|beginn|debut|inicio|inizio"
_FINISH = "(?:end(?:ed|s)?|finish(?:ed)?|stop(?:ped)?|complet(?:e|ed|ion)|done)"
_SERVICE = (
    "(?:service|svc|serving|talk|consult(?:ation)?|treatment|processing|exec(?:ution)?|run|handling|work)"
)
_STAMP = (
    "(?:event|log|local)?(?:time|timestamp|datetime|dateandtime|timeofday|ts|t|tc|dt|when"
    "|clock)(?:utc|local)?"
    "|timeiso8601|epoch|unixtime(?:stamp)?|uhrzeit|zeit(?:stempel|punkt)?|heure|hora|ora|tijd"
)
_LASTED = "(?:duration|dur|length)"
_TIME_OF = "(?:temps|duree|tiempo|duracion|tempo|durata|duracao)(?:de|di|del)?(?:la)?"
_LINE = "(?:queue|line|wait|waiting)"
NGINX_STAMP = "time local|time iso8601"
_DATES = (
    Spelling(
        "date|day|datum|tag|fecha|data|jour|dia|(?:business|work|shift|report|forecast)(?:day)?", Kind.DATE
    ),
    Spelling("(?:call|visit|arrival)?date|datum|fecha", Kind.NUMBER | Kind.TEXT | Kind.STAMP, whole=True),
    Spelling(
        r"(?!.*(?:birth|dob|due|export|updated|week(?!day)|month)).+",
        Kind.DATE,
        whole=True,
        by_cells=True,
        loose=True,
    ),
)

MOMENTS = ("arrival", "start", "end")
"""The times of a log's row, in their order."""
LOG: Vocabulary = {
    "arrival": (
        Spelling(
            "arriv(?:al|als|ed|e|es)|arr|ankunft(?:szeit)?|arrivee|llegada|arrivo|chegada|aankomst",
            Kind.MOMENT,
        ),
        Spelling(
            "(?:en)?queued|(?:queue)?enqueue|(?:enter(?:ed)?|join(?:ed)?)(?:queue|line)?|(?:queue"
            "|wait)(?:entry|enter|start|in)"
            "|check(?:ed)?in|sign(?:ed)?in|entry",
            Kind.MOMENT,
        ),
        Spelling(
            "received|submit(?:ted)?|submission|created?|creation|opened|requested|issued?|placed|ordered"
            "|regist(?:ered|ration)|initiat(?:ed|ion)|in|eingang",
            Kind.MOMENT,
            timed=True,
        ),
        Spelling("offered|queue", Kind.TIME_OF_DAY),
        _with_word(
            "arrival|arrived|enqueued|queued(?! duration)|submitted|received|created", Kind.MOMENT, timed=True
        ),
        Spelling(f"(?:call|request|order|chat)(?:time|{_BEGIN}(?:time)?)", Kind.TIME_OF_DAY, whole=True),
    ),
    "start": (
        Spelling(f"{_SERVICE}{_BEGIN}|{_BEGIN}{_SERVICE}", Kind.MOMENT),
        Spelling(
            "answer(?:ed)?|connect(?:ed)?(?:toagent)?|pick(?:ed)?up|accepted|served|seen(?:by.*)?"
            "|called|dequeued?"
            "|attended|assigned|dispatched|roomed",
            Kind.TIME_OF_DAY,
        ),
        Spelling(BARE_START, Kind.MOMENT),
        Spelling(f"{_LINE}(?:{_FINISH}|exit|out|dequeue)|(?:left|{_FINISH}){_LINE}", Kind.TIME_OF_DAY),
        Spelling("answered|connected|served|seen|called|dequeued", Kind.MOMENT),
        _with_word(_BEGIN, Kind.TIME_OF_DAY),
    ),
    "end": (
        Spelling(f"{_SERVICE}{_FINISH}|{_FINISH}{_SERVICE}", Kind.MOMENT),
        Spelling(f"{_FINISH}|ende|fin|fine|fim|einde", Kind.MOMENT),
        Spelling("depart(?:ure|ed|s)?|dep|exit(?:ed)?|leave", Kind.MOMENT),
        Spelling(
            "left|out|hang ?up|hung ?up|disconnect(?:ed)?|released?|closed?|resolved|discharged?"
            "|check(?:ed)?out"
            "|respon(?:se|ded)",
            Kind.TIME_OF_DAY,
        ),
        Spelling("left|out|closed|resolved|check(?:ed)?out", Kind.MOMENT, timed=True),
        _with_word(_FINISH, Kind.TIME_OF_DAY),
    ),
    "wait": (
        Spelling(f"(?:queue|total)?wait(?:ed|ing)?(?:inqueue|inline)?{_LASTED}?", Kind.DURATION),
        Spelling("wartezeit|attente|espera|(?:in)?queue(?:d|ing)?(?:duration|delay|latency)", Kind.DURATION),
        Spelling(f"{_TIME_OF}(?:attente|espera|attesa)|wartedauer|wachttijd", Kind.DURATION, whole=True),
        Spelling("inqueue|inline|queue?ing", Kind.DURATION, timed=True),
        Spelling("queued?", Kind.AMOUNT, timed=True),
        Spelling("timetoanswer|speedofanswer|answer(?:time|speed|delay)|delay", Kind.AMOUNT, whole=True),
        _with_word("wait|waiting|waited", Kind.DURATION, timed=True),
    ),
    "service": (
        Spelling(f"(?:total)?(?:service|svc|handle|handling|inservice){_LASTED}?", Kind.DURATION),
        Spelling(
            f"(?:total)?talk{_LASTED}?|(?:bedien|bearbeitungs|gesprachs)(?:zeit|dauer)"
            "|(?:agent)*interactionduration",
            Kind.DURATION,
        ),
        Spelling(
            f"{_TIME_OF}(?:service|traitement|conversation|servi[cz]io|atencion|atendimento)",
            Kind.DURATION,
            whole=True,
        ),
        Spelling("(?:target|backend)processing", Kind.DURATION, timed=True),
        Spelling(
            f"(?:{_SERVICE}|process|busy|bill|conversation|transaction){_LASTED}?", Kind.DURATION, timed=True
        ),
        Spelling("duration|dur|dauer|duree|duracion|durata|duracao", Kind.DURATION),
        Spelling("calllength", Kind.DURATION, whole=True),
        _with_word("service|talk|handle|handling|processing|execution|duration", Kind.AMOUNT, timed=True),
    ),
    "sojourn": (
        Spelling(
            f"(?:total|e2e)?(?:latency|elapsed)|took|sojourn|total{_LASTED}|turnaround|lengthstay|los",
            Kind.DURATION,
        ),
        Spelling("(?:total)?response|taken|rt|(?:in)?system", Kind.DURATION, timed=True),
        Spelling("(?:total|request)(?:time)?", Kind.AMOUNT, whole=True, timed=True),
        _with_word("latency", Kind.DURATION),
    ),
    "time": (
        Spelling(_STAMP, Kind.MOMENT, whole=True),
        Spelling("(?:call)?date|datum|fecha", Kind.STAMP, whole=True),
    ),
    "outcome": (
        Spelling(
            "(?:is|was)?(?:abandon(?:ed|ne|ada|ado)?|reneged|gaveup|missed|lwbs)(?:flag|yn|yesno)?",
            Kind.TEXT | Kind.NUMBER,
        ),
        Spelling("outcome|disposition|result|ergebnis", Kind.TEXT),
        Spelling("(?:is|was)?(?:answered|served|handled)(?:flag|yn|yesno)?", Kind.TEXT | Kind.NUMBER),
        Spelling("status|state", Kind.TEXT),
    ),
    "servers": (
        Spelling(
            "(?:number|num|no|n|open|active)?(?:servers|agents|tellers|workers|counters|cashiers)"
            "(?:onduty|open|staffed)?|(?:server|agent|worker|staff)count|staffonduty",
            Kind.NUMBER,
        ),
    ),
    "date": _DATES,
    "session": (
        Spelling("day|weekday|dayofweek|session|shift|replication", Kind.TEXT | Kind.NUMBER, whole=True),
    ),
}

_THINGS = (
    "(?:calls?|contacts?|chats?|arrivals|requests|tickets|customers|interactions|visits|orders|emails"
    "|patients)"
)
_FORESEEN = "(?:forecast(?:ed)?|fcst|expected|predicted|projected|planned)"
_OFFERED = (
    f"(?:{_THINGS}?(?:offered|volume|vol|received|count)|(?:offered|incoming|inbound|number|no|num|n"
    f"|total)(?:of)?{_THINGS}|{_THINGS}|(?:offered|total)volume|nco|demand)"
)
_PER = r"(?:(?:per)?(?:interval|halfhour|hour|hr|minute|min|second|sec|15|30|60)(?:min|minutes)?)"
_HANDLING = "(?:aht|(?:average|avg|mean)?(?:handle|handling|service)(?:duration)?)"

FORECAST: Vocabulary = {
    "time": (
        Spelling(
            f"(?:interval|period|slot){_BEGIN}|{_BEGIN}(?:interval|period)?|from|beginn|von", Kind.MOMENT
        ),
        Spelling(_STAMP, Kind.MOMENT, whole=True),
        Spelling(
            r"(?:\d\d)?(?:intervall?|period|slot)(?:\d\d)?|halfhour|quarterhour|bucket|ds|intervalo",
            Kind.TIME_OF_DAY | Kind.SPAN,
        ),
        Spelling("hour(?:ofday)?|stunde", Kind.MOMENT, whole=True),
        Spelling("(?:interval|period|slot)?end(?:ing)?", Kind.MOMENT),
        Spelling(".+", Kind.STAMP, by_cells=True),
        Spelling("intervall?|period|slot", Kind.NUMBER),
    ),
    "volume": (
        Spelling(f"{_FORESEEN}{_OFFERED}|{_OFFERED}{_FORESEEN}", Kind.NUMBER),
        Spelling(f"{_OFFERED}{_PER}?|anrufe|appels|llamadas|chiamate|chamadas|volumen", Kind.NUMBER),
        Spelling(f"{_FORESEEN}|yhat", Kind.NUMBER),
    ),
    "handle_time": (
        Spelling(f"{_FORESEEN}{_HANDLING}|{_HANDLING}{_FORESEEN}", Kind.DURATION),
        Spelling(f"{_HANDLING}|tmo|dmt|bearbeitungszeit", Kind.DURATION),
        Spelling("(?:average|avg|mean)?(?:duration|talk|length)|att", Kind.DURATION),
        Spelling("total(?:handle|handling)", Kind.DURATION),
        Spelling(r".*\baht\b.*", Kind.DURATION, whole=True),
    ),
    "agents": (
        Spelling(
            "(?:number|scheduled|rostered|planned|staffed)?(?:agents|staff|servers)"
            "(?:scheduled|rostered|planned|staffed|onduty)?|roster(?:ed)?|headcount",
            Kind.NUMBER,
        ),
    ),
    "date": _DATES,
    "session": (Spelling("day|weekday|dayofweek|dow|tag|wochentag", Kind.TEXT | Kind.NUMBER, whole=True),),
}
