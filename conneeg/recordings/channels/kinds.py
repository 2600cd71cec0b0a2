"""What a label says by itself about the signal: the vocabulary of auxiliary and scalp channels."""

import re

# These words mean the same whatever is written around them.
_CERTAIN = {
    "unused": r"^[^\w]*$|^-+\d+$|^\$|^(n/a|none|null|nan|empty|unused|not used|blank|dummy|x{3,})[\W_\d]*$",
    # Not PreCG, the precentral gyrus.
    "ecg": r"(?<![a-z]{2})ecg|ekg|^egk|^cardi|экг|心电|心電",
    "eog": r"eog|эог|眼电|眼電|^orb\d*[+-]$",
    "emg": r"emg|эмг|肌电|筋電|"
    r"^[lr]?(chin|submental|masseter|delt(oid)?|del[dg]|m[iy]lo)([\W_\d]|[lr]?$)"
    r"|^([lr]|left|right)?[\W_]?(leg|tibial(is)?)([\W_]|[lr]?\d?$)",
    "trigger": r"^(trig|event|mkr|marker|status|sti[ _]\d|stim$|sync|ttl|photic|digital|annotation)"
    r"|^mark[\W_\d]*$|df annotations$|trig$|[\W_]event$|^stimul|^d(in|out)[ _-]?\d*$",
    "dc": r"^dc[ _-]?\d*$",
    "reference": r"^(ref|reference|gnd|ground)([\W_\d]*$|[ _]eeg)",
    "oximetry": r"^(osat|sao2|pleth|pulse|oxi|spo2\W*%|spo2 [a-z]+$|o2 ?sat)",
    "respiration": r"^(resp|thor|abdo|airflow|nasal|snore|etco2|chest|cannula|thermist|xair)",
    "other": r"^(aux|ainp|misc|exg(?! channel)|gsr|analog|audio|mic$|accel|gyro|battery|ergo|sound|video"
    r"|body ?pos|other$)|\+$|\+ ?-.*-$",
}
# These are auxiliary alone, but name an electrode when several contacts carry them: LOC1 to LOC8.
_ALONE = {
    "eog": r"loc|roc",
    "ecg": r"rr|hr|rate|heart ?rate|ibi|beat",
    "trigger": r"pho|gate|label|class|target|seizure",
    "oximetry": r"spo ?2|spo₂|pr|sat|ppg",
    "respiration": r"co2|flow",
    "other": r"(ni|a)?bp|icp|cvp|eda|temp|temp [a-z]+|temperature|light|position|time|bursts|suppr",
}
# Muscles of which a lead has up to two inputs, though an electrode may bear the name.
_MUSCLE = re.compile(r"[lr]?[ _-]?(tib|arm|del|myo)", re.IGNORECASE)
_REASONS = {
    "unused": "labelled as an unused input",
    "ecg": "labelled as ECG",
    "eog": "labelled as EOG",
    "emg": "labelled as EMG",
    "trigger": "labelled as a trigger or marker",
    "dc": "labelled as a DC input",
    "reference": "labelled as reference or ground",
    "oximetry": "labelled as oximetry",
    "respiration": "labelled as respiration",
    "other": "labelled as an auxiliary signal",
}
_CERTAIN_PATTERNS = {kind: re.compile(pattern, re.IGNORECASE) for kind, pattern in _CERTAIN.items()}
_ALONE_PATTERNS = {kind: re.compile(pattern, re.IGNORECASE) for kind, pattern in _ALONE.items()}

_SCALP_MIDLINE = re.compile(r"(N|FP|AF|F|FC|C|CP|P|PO|O|I|AFP|AFF|FFC|FCC|CCP|CPP|PPO|POO|OI)Z")
_SCALP_LATERAL = re.compile(
    r"(FP|O|A|M|I|PG|SP|CB)[12]|O(9|10)|(C|FC|CP)[1-6]|(AF|F|P|PO|T)([1-9]|10)|(FT|TP)([7-9]|10)"
    r"|(AFP|AFF|FFC|FFT|FCC|FTT|CCP|TTP|CPP|TPP|PPO|POO|OI)([1-9]|10)H"
)
_CAP_SITE = re.compile(
    r"(AFP|AFF|FFC|FFT|FCC|FTT|CCP|TTP|CPP|TPP|PPO|POO|OI)([1-9]|10)|(FP|AF|F|F[CT]|C|T|[CT]P|P|PO|O|I)([1-9]|10)H"
)
_TEN_TWENTY = re.compile(r"FP[12]|[FP][3478]|C[34]|T[3-8]")


def auxiliary_kind(text: str, *, has_neighbours: bool) -> str | None:
    """The kind of a non-brain label, or None. `has_neighbours`: other contacts share its stem."""
    # Neuralynx sites put an x before what is not intracranial.
    text = re.sub(r"^x(?=[A-Z][A-Za-z]{2})(?!AIR)", "", text)
    for kind, pattern in _CERTAIN_PATTERNS.items():
        if pattern.search(text):
            return kind
    if has_neighbours:
        return None
    return next((kind for kind, pattern in _ALONE_PATTERNS.items() if pattern.fullmatch(text)), None)


def is_muscle_lead(stem: str, size: int) -> bool:
    """Whether `size` numbered inputs of that name are EMG: LTIB1 and LTIB2, but not LTIB1 to LTIB8."""
    return size <= 2 and bool(_MUSCLE.fullmatch(stem))


def reason_for(kind: str) -> str:
    """Why a label of an auxiliary kind is set aside."""
    return _REASONS[kind]


def is_cap_site(text: str) -> bool:
    """Whether it is a 10-5 site that only a dense cap has, such as POO1. Electrodes bear such names too."""
    return bool(_CAP_SITE.fullmatch(text.upper()))


def is_midline_site(text: str) -> bool:
    """Whether it is Fz, Cz or the like, which no intracranial contact is called."""
    return bool(_SCALP_MIDLINE.fullmatch(text.upper()))


def is_scalp_site(text: str) -> bool:
    """Whether it is a site of the 10-10 or 10-5 system. Many also name intracranial contacts."""
    return is_midline_site(text) or bool(_SCALP_LATERAL.fullmatch(text.upper()))


def is_routine_site(text: str) -> bool:
    """Whether it is a 10-20 site that would be an odd start for a shaft: F3 or T7, but not O1."""
    return bool(_TEN_TWENTY.fullmatch(text.upper()))
