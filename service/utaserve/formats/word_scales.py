"""Puts a column's words in order, by well-known scales such as poor, fair and good."""

from collections.abc import Collection, Iterable, Sequence

from utaserve.formats.draft import CriterionDraft, Performance
from utaserve.formats.messages import Notes, ambiguity
from utaserve.formats.vocabulary import fold, word_list
from utaserve.schema.errors import InvalidInputError, listed, quoted, set_parameter
from utaserve.schema.problem import StatedDirection

MOST_WORDS = 100
"""The most different words that the import's answer lists for a text column."""
MOST_GRADES = 12
"""A column with more distinct words than this is only read as ordered levels if the caller asks."""
_PRODUCT_TIERS = [
    "fair good very_good premium ideal",
    "none basic standard good premium luxury",
    "none bronze silver gold platinum",
]
_VERDICTS = (
    "reject rejected deny denied decline declined refuse refused fail maybe hold review refer "
    "referred waitlist shortlist accept accepted approve approved admit admitted hire hired pass"
)
_QUALITY = [
    "none terrible very_bad very_poor bad poor below_average fair average good very_good "
    "excellent outstanding",
    "very_poor very_bad poor bad ok good great excellent",
    "very_bad very_poor bad poor medium good very_good excellent",
    "unacceptable poor acceptable satisfactory good very_good excellent",
    "very_weak weak moderate strong very_strong",
    "unacc acc good vgood",
    "very_dissatisfied dissatisfied neutral satisfied very_satisfied",
    _VERDICTS,
    "no partial partly yes",
    "sehr_schlecht schlecht mangelhaft ausreichend befriedigend mittel gut sehr_gut",
    "très_mauvais mauvais médiocre passable moyen bon très_bon excellent",
    "muy_malo malo regular bueno muy_bueno excelente",
    "péssimo ruim regular bom muito_bom ótimo excelente",
    "pessimo scarso sufficiente discreto buono ottimo",
    "slecht matig voldoende goed zeer_goed uitstekend",
    "sangat_buruk sangat_kurang buruk kurang cukup baik sangat_baik",
    *_PRODUCT_TIERS,
]
_AMOUNT = [
    "none very_low vlow low below_average medium med average above_average high very_high vhigh",
    "none very_low low moderate high very_high",
    "very_small small medium med large big very_large",
    "xs s m l xl xxl",
    "never rarely sometimes often always",
    "strongly_disagree disagree neutral agree strongly_agree",
    "sehr_niedrig niedrig gering mittel hoch sehr_hoch",
    "très_faible faible moyen élevé très_élevé",
    "muy_bajo bajo medio alto muy_alto",
    "muy_baja baja media alta muy_alta",
    "sangat_rendah rendah sedang tinggi sangat_tinggi",
]
_MIXED = (
    "none very_bad very_poor very_low reject rejected fail no false bad poor low small weak basic "
    "bronze maybe fair ok medium moderate average standard silver good high large strong gold "
    "very_good very_high great premium excellent luxury platinum accept accepted pass yes true"
)
_PLACES = {
    scale: {word: place for place, word in enumerate(word_list(scale))}
    for scale in [*_QUALITY, *_AMOUNT, _MIXED]
}


def _key(word: str) -> str:
    return fold(word.replace("_", " ").replace("-", " "))


def _order(words: Collection[str], scales: list[str]) -> list[str] | None:
    for scale in scales:
        places = _PLACES[scale]
        if all(_key(word) in places for word in words):
            return sorted(words, key=lambda word: places[_key(word)])
    return None


def quality_order(words: Collection[str]) -> list[str] | None:
    """Sort words such as poor and good from worst to best. Return None for any other words."""
    return _order(words, _QUALITY)


def are_verdicts(words: Collection[str]) -> bool:
    """Tell whether the words are decisions about the alternatives, and so can be categories.

    Pass and fail alone do not count, since they may be the results of a test.
    """
    return (
        bool(_order(words, [_VERDICTS]) and set(map(_key, words)) - {"pass", "fail"})
        and len(words) > 1
    )


def are_product_tiers(words: Collection[str]) -> bool:
    others = [scale for scale in _QUALITY if scale not in _PRODUCT_TIERS]
    return bool(_order(words, _PRODUCT_TIERS)) and not _order(words, others)


def amount_order(words: Collection[str]) -> list[str] | None:
    """Sort words such as low and high from least to most. Return None for any other words."""
    return _order(words, _AMOUNT)


def usual_order(words: Collection[str]) -> list[str] | None:
    """Sort words by any known scale, or a mix of scales. The result is only a suggestion."""
    return _order(words, list(_PLACES))


def proposed_order(words: Iterable[str]) -> list[str]:
    distinct = list(dict.fromkeys(words))
    return usual_order(distinct) or distinct


def are_mostly_grades(words: Collection[str]) -> bool:
    """Tell whether most of the words are on known scales, as when one of them is misspelt."""
    keys = [key for key in map(_key, words) if len(key) > 2]
    known = sum(any(key in places for places in _PLACES.values()) for key in keys)
    return known > 1 and 2 * known > len(words)


def words_to_order(words: Iterable[str]) -> list[str] | None:
    """Return a column's different words in their likely order, if they are few enough to list."""
    ordered = proposed_order(words)
    return ordered if 0 < len(ordered) <= MOST_WORDS else None


def ordered_criterion(
    name: str, words: Sequence[Performance], rising: list[str], direction: StatedDirection | None
) -> CriterionDraft:
    """Build a criterion from words that rise from least to most. `direction` says which is best."""
    levels = rising[::-1] if direction == "min" else rising
    return CriterionDraft(name, words, None if direction in ("min", "max") else "auto", levels)


def note_levels(criterion: CriterionDraft, notes: Notes) -> CriterionDraft:
    name, levels = quoted(criterion.id), listed(criterion.levels or [])
    cause = f"From worst to best, {name} has the levels {levels}."
    if criterion.direction:
        cause = f"{name} has the levels {levels}. Which end is best will be learned."
    notes.add(cause, set_parameter("To put them in another order", "levels"))
    return criterion


def unknown_order(name: str, where: str, words: list[str]) -> InvalidInputError:
    return ambiguity(
        f"{where} is text, and the order of the words in {quoted(name)} is unknown: "
        f"{listed(words)}.",
        set_parameter("To put them in order", "levels", f"{name}:worst,…,best"),
        set_parameter("If they have no order", "labels", name),
        set_parameter("To leave the column out", "ignore", name),
        column=name,
    )
