"""The order in which the channels join a seizure, and whether that tells where it starts."""

from dataclasses import dataclass
from functools import cached_property
from statistics import median_high
from typing import Literal

import numpy as np

from conneeg._moved import retired_names
from conneeg.measures.epileptogenicity import INDEX_FRAMES, epileptogenicity
from conneeg.measures.onset.artefacts import KINDS, LOOSE
from conneeg.measures.onset.features import FRAME, SECOND
from conneeg.measures.onset.rises import FIRM, VOTE, Rises, lasting, mostly
from conneeg.measures.onset.timing import ENOUGH, NEVER, PAUSE, joins_until, late_joins

# All in frames.
TOGETHER = 3
"""Channels that join within this of the first are the onset."""
_AT_ONCE = 1
_ESTABLISHED = 10 * SECOND
_FAR_AHEAD = 6 * SECOND
_FOOT = 3 * SECOND // 2
_WIDESPREAD_ELECTRODES = 5
_FAINT_SHARE = 0.3
_JOINING_SCORE = 0.05
# A larger rise gains nothing, or a loose neighbour would come first.
_LARGE = 6

__getattr__ = retired_names(__name__)


@dataclass(frozen=True)
class ChannelOnset:
    """One channel's part in a seizure. Times are seconds, and a rise is a multiple of its usual height.

    Attributes:
        recruitment: When it joins, or None if it does not. All the channels of a `Seizure` do.
        delay: That time less the seizure's start. It is negative for a channel ahead of the start.
        rise: In the 5 s from then (or from the seizure's start).
        epileptogenicity: The Epileptogenicity Index (Bartolomei et al. 2008), from 0 to 1.
        fast_time: When the Page-Hinkley test finds the energy ratio rising, or None.
        score: What the channels are ranked by. From 0.5 to 1 for those that join first, by their size. For
            later ones it falls from 0.5 with time alone, and is under 0.05 if a channel does not join.
        early_rise: In the first 2 s of the seizure.
        role: "onset" or "spread". None if it does not join, or if conneeg cannot tell where it starts.
    """

    name: str
    recruitment: float | None
    delay: float | None
    rise: float
    epileptogenicity: float
    fast_time: float | None
    score: float
    early_rise: float = 1.0
    role: Literal["onset", "spread"] | None = None


class Order:
    """Of the rise that is under way at frame `alarm`, and ends at `end`. Channels are rows of `rises`.

    Attributes:
        joins: The frame of each channel that joins.
        first: The channels that join first, the earliest first.
        close_behind: Those in other places that join within 0.75 s.
        start: When they do, or the alarm if none does. Weak channels far ahead of the rest do not count.
    """

    def __init__(self, rises: Rises, alarm: int, end: int) -> None:
        self.rises, self.end, self._horizon = rises, end, min(end, alarm + _ESTABLISHED)
        self._evidence, likeliest, self._surely = joins_until(rises, rises.over, self._horizon)
        early: list[int] = np.lexsort((-self._evidence, self._surely))[: np.sum(likeliest < NEVER)].tolist()
        self.joins: dict[int, int] = late_joins(rises, self._horizon, end)
        for row in self.joins.keys() - set(early):
            self._surely[row] = self.joins[row] + 2
        self.joins |= {row: int(likeliest[row]) for row in early}
        clear = self._without_weak_lead(early)
        self._unclear = early[: len(early) - len(clear)]
        if far_ahead := [row for row in self._unclear if self._lag(clear[0], row) > _FAR_AHEAD]:
            self._surely[far_ahead], early = self._horizon, early[len(far_ahead) :]
        together = self._together(early)
        # Another place that joins a moment later is spread, though the order may hang on that moment.
        patches = [one for one in rises.sites.patches(together) if self._lag(one[0], early[0]) > _AT_ONCE]
        self.close_behind = [row for patch in patches for row in patch]
        self.first = [row for row in together if row not in self.close_behind]
        self.start = self._foot(self._together(clear)) if early else alarm

    def _without_weak_lead(self, rows: list[int]) -> list[int]:
        """Background stirs too, so what is alone or far ahead of the rest must be strong, and no hiss."""
        rises, sites = self.rises, self.rises.sites
        heights = np.nan_to_num(rises.height[: self._horizon])
        strong = [row for row in rows if heights[self.joins[row] :, row].mean() > rises.threshold]
        while following := [row for row in strong if row in rows and self._lag(row, rows[0]) > TOGETHER]:
            group, lead = self._together(rows), slice(self.joins[rows[0]], self._surely[following[0]])
            is_far = self._lag(following[0], rows[0]) > _FAR_AHEAD
            is_lone = sites.contacts_behind(np.isin(np.arange(len(sites.all)), group)) < 2
            is_lone &= not sites.all[group[0]].touches(sites.all[following[0]])
            if is_far:
                level = (heights * ~rises.only_hisses[: self._horizon])[lead, group].mean(axis=0).max()
                is_weak = level < rises.threshold + FIRM * is_lone
            else:
                is_weak = is_lone and not set(group) & set(strong)
            if not is_weak:
                break
            rows = rows[len(group) :]
        return rows

    def _foot(self, rows: list[int]) -> int:
        """A discharge that builds up has begun before it can be timed."""
        join = median_high(self.joins[row] for row in rows)
        bands = np.nansum(self.rises.over[join : join + 2 * SECOND, :, rows], axis=0).argmax(axis=0)
        before = self.rises.over[max(0, join - _FOOT) : join, bands, rows].mean(axis=1)
        # Two frames of that are the smoothing's.
        return join - max(0, int(np.append(before[::-1] > -0.5, False).argmin()) - 2)

    def _lag(self, row: int, earlier: int) -> int:
        return int(self._surely[row] - self._surely[earlier])

    def _together(self, rows: list[int]) -> list[int]:
        return [row for row in rows if self._lag(row, rows[0]) <= TOGETHER]

    @cached_property
    def doubt(self) -> str:
        """Why the order does not tell where it starts, or "" if it does."""
        rises, sites = self.rises, self.rises.sites
        if not self.first:
            return "no channel stays raised long enough to be timed"
        names, join = sites.labels(self.first), self.joins[self.first[0]]
        soon = [row for row in self.joins if self._lag(row, self.first[0]) <= SECOND]
        electrodes = {sites.all[row].electrode for row in soon}
        is_missing = np.array(np.isnan(rises.height[: join + 1][-2 * SECOND :]).any(axis=0))
        if join <= SECOND:
            return f"{names} had risen already at {rises.time(0):g} s"
        if missing := sites.labels(row for row in self.joins if is_missing[row]):
            return f"there is no signal on {missing} just before {rises.time(join):g} s"
        if len(soon) > max(5, len(sites.all) / 3) or len(electrodes) >= _WIDESPREAD_ELECTRODES:
            return f"it is widespread, with {len(soon)} of {len(sites.all)} channels in its first second"
        if self._unclear:
            return f"{sites.labels(self._unclear)} rose ahead of the rest, but not clearly"
        if len(self.close_behind) > len(self.first):
            return f"less than a second parts {names} from {sites.labels(self.close_behind)}"
        going_on = rises.stirring[self._horizon - 2 * SECOND : self.end, self.first][:_ESTABLISHED]
        if self._horizon < self.end and going_on.mean(axis=0).max() < 0.2:
            return f"{names} came first but soon stopped, as stimulation or an unrelated burst would"
        if lesser := sites.labels(self._lesser_ahead(join)):
            return f"{names} came first, unless an earlier rise on {lesser} is the onset"
        for kind, rows in self.left_out.items():
            is_new = not mostly(rises.height_with_artefacts[:, rows] > FIRM)[max(0, join - PAUSE)].any()
            is_focal = is_new and len(rows) > 1 and len(sites.patches(rows)) == 1
            hidden = sites.labels(rows if is_focal else self.joins.keys() & set(rows))
            if hidden and kind != LOOSE:
                return f"{names} came first, unless what looks like {kind} on {hidden} is the onset"
        return ""

    def _lesser_ahead(self, join: int) -> list[int]:
        """A small discharge on a channel that varies much, or one that stops before the rest begin."""
        rises, horizon = self.rises, min(self.end, join + 2 * _ESTABLISHED)
        evidence, _, surely = joins_until(rises, rises.over, horizon, lenience=0.5)
        ahead = surely[self.first].min() - surely
        is_faint = (evidence > _FAINT_SHARE * (horizon - surely)) & (ahead >= SECOND) & (ahead <= _FAR_AHEAD)
        firm = lasting((rises.height > rises.threshold + FIRM) & ~rises.is_spiky, 3 * SECOND)[: join - 1]
        is_brief = np.array(firm[-PAUSE:].sum(axis=0) >= SECOND)
        is_brief |= lasting(rises.raised, VOTE)[: join - 1][-SECOND:].all(axis=0)
        is_brief[self.first] = False
        return np.flatnonzero(is_faint | is_brief * (rises.sites.contacts_behind(is_brief) > 1)).tolist()

    @cached_property
    def left_out(self) -> dict[str, list[int]]:
        """By kind of artefact, the other channels that would come first if it counted."""
        kinds, found = self.rises.artefacts[0][: self._horizon], dict[str, list[int]]()
        if self.first and kinds.any():
            suspects = np.where(kinds.any(axis=0), self.rises.with_artefacts[: self._horizon], -np.inf)
            surely = joins_until(self.rises, suspects, self._horizon)[2]
            for row in np.flatnonzero(surely < self._surely[self.first[0]] - _AT_ONCE).tolist():
                if row not in self.first and (kind := kinds[surely[row] :, row].max()):
                    found.setdefault(KINDS[kind], []).append(row)
        return found

    def channels(self, start: float, is_clear: bool) -> tuple[ChannelOnset, ...]:
        """Every channel, by falling score. They have roles only if the onset `is_clear`."""
        rises, rows = self.rises, range(len(self.rises.sites.all))
        opening = max(0, min(self.start, round((start - rises.offset) / FRAME)) - 2 * SECOND)
        power, usual = rises.power[: self.end], rises.baseline.median
        index, fast = epileptogenicity(power, usual, opening, rises.settings)
        sizes = np.array([self._rise(row, self.joins.get(row, self.start), INDEX_FRAMES) for row in rows])
        scores = _JOINING_SCORE * np.minimum(self._evidence / ENOUGH, 0.99).astype(float)
        if joined := list(self.joins):
            lags = (self._surely[joined] - self._surely[joined].min()) * FRAME
            size = np.log(sizes[joined].clip(1.01, _LARGE)) + np.log1p(sizes[joined]) / 1000
            is_first = np.isin(joined, self.first) if self.first else lags == 0
            size /= np.maximum(1 + lags / 10, 2 * lags)
            later = _JOINING_SCORE + (0.5 - _JOINING_SCORE) * 2 ** -(lags / 2)
            scores[joined] = np.where(is_first, 0.5 + 0.5 * size / size[is_first].max(), later)

        def channel(row: int, fast_frame: int | None) -> ChannelOnset:
            time = rises.time(self.joins[row]) if row in self.joins else None
            return ChannelOnset(
                name=rises.sites.all[row].name,
                recruitment=time,
                delay=None if time is None else round(time - start, 6),
                rise=float(sizes[row]),
                epileptogenicity=float(index[row]),
                fast_time=None if fast_frame is None else rises.time(fast_frame),
                score=round(float(scores[row]), 9),
                early_rise=self._rise(row, self.start, 2 * SECOND),
                role=None if time is None or not is_clear else "onset" if row in self.first else "spread",
            )

        return tuple(sorted(map(channel, rows, fast), key=lambda one: (-one.score, -one.early_rise)))

    def _rise(self, row: int, first: int, frames: int) -> float:
        known = (heights := self.rises.height[first : first + frames, row])[np.isfinite(heights)]
        return float(2 ** (known.mean() / 2)) if known.size else 1.0
