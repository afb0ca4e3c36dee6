"""The words that people use in tables, in English and some other languages."""

import re
from collections.abc import Iterable
from functools import lru_cache

from utaserve.problem.spelling import NO as NO
from utaserve.problem.spelling import YES as YES
from utaserve.problem.spelling import fold as fold
from utaserve.problem.spelling import tidy as tidy
from utaserve.schema.problem import Direction

BRACKET = re.compile(r"[(\[（]([^()\[\]（）]{0,60})[)\]）]|([↑↓▲▼])")
"""Matches a remark in a header, which stands in brackets or is an arrow."""


@lru_cache(maxsize=4096)
def words_in(text: str) -> tuple[str, ...]:
    """Split a name into lower-case words and numbers: `VendorID_2` gives vendor, id and 2."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text[:200])
    return tuple(re.findall(r"n°|[^\W\d_]+|\d+|#", fold(spaced.replace("№", " no "))))


def consist_of(words: Iterable[str], hints: frozenset[str], fillers: frozenset[str]) -> bool:
    """Tell whether the words include one of the `hints`, and otherwise only `fillers`."""
    present = set(words)
    return bool(present & hints) and present <= hints | fillers


def word_list(words: str) -> list[str]:
    return [word.replace("_", " ") for word in words.split()]


def word_set(words: str) -> frozenset[str]:
    return frozenset(word_list(words))


MISSING = word_set(
    "n/a na n.a. n.a n_a nan null none nil missing unknown not_available no_data n.d. nd n/d nc "
    "n.c. k.a. k._a. ka ? . .. ... - -- --- – — − : /"
)
CURRENCIES = word_set(
    "€ $ £ ¥ ₹ ₽ ₩ ₺ ₪ ₴ r$ us$ a$ c$ zł kč kr kr. fr. ft eur usd gbp chf jpy cny cad aud sek nok "
    "dkk pln czk huf inr brl rub euro euros 円 元 rp rp. idr rs rs. rm ₫ ฿"
)
UNITS = CURRENCIES | word_set(
    "% ‰ ° °c °f k€ m€ mm cm m km mi ft in m2 m3 km2 sqm sqft ha l ml mg g kg t lb lbs s ms sec "
    "min mins h hr hrs d yr minutes hours days weeks months years year month day night ans jours "
    "jahr jahre tag tage w kw kwh mwh wh hp ps ch kb mb gb tb hz mhz ghz mah db mph mpg rpm nm "
    "kcal ppm pa kpa bar v lm dpi ppi fps mp mbps gbps kph sq "
    "pts points stars score count number index percent pcs 100km"
)

ID = word_set(
    "id name names alternative alternatives option candidate action item label model nom nombre "
    "nome naam bezeichnung modèle modell"
)
COUNTER = word_set(
    "# no no. nr nr. n° index idx row unnamed:_0 s.no s.no. sl_no sr_no lp lp. № stt"
)
CODE = word_set(
    "id code no nr n° № # number num nummer numéro numero número kode código codigo zip postcode "
    "plz isbn sku ean uid nim nip nik phone"
)
RANK = word_set(
    "rank ranks ranking rang classement platz rangfolge rango puesto ranga peringkat rangking "
    "classifica platzierung sıralama ранг место 排名 順位"
)
CATEGORY = word_set(
    "category categories class catégorie categorie classe kategorie klasse categoría"
)
VERDICT = word_set(
    "decision verdict recommendation outcome approved accepted admitted hired keputusan "
    "entscheidung décision decisión"
)
TIME_OF_DAY = word_set(
    "start started end ended begin departure arrival opens closes timestamp clock when at date"
)
DESCRIPTIVE = word_set(
    "note notes remark remarks comment comments description source url link website email phone "
    "address code iso iso2 iso3 id name country region continent city currency unit flag flags "
    "footnote remarque remarques commentaire commentaires pays ville bemerkung bemerkungen "
    "kommentar land keterangan"
)

CRITERION = word_set(
    "criterion criteria criterium critère critères critere criteres kriterium kriterien kriteria "
    "criterio criterios critério critérios criteri kryterium kryteria kriter kriterler "
    "bewertungskriterium bewertungskriterien критерий критерии"
)
ASPECT = word_set(
    "attribute attributes factor factors feature features parameter parameters metric metrics "
    "indicator indicators aspect aspects requirement requirements spec specs specification "
    "dimension characteristic variable series measure merkmal indikator indicateur indicador "
    "indicatore показатель 指标"
)
ALTERNATIVE = word_set(
    "alternative alternatives alternatif alternativa alternativas alternativen alternates alt "
    "option options opción opção candidate candidates variant variante wariant concept vendor "
    "supplier product produkt offer angebot anbieter applicant employee student project site "
    "location country tool solution model"
)
USUAL_CRITERIA = word_set(
    "price cost costs rent quality performance reliability risk speed time effort safety security "
    "durability comfort ease usability maintainability maintenance scalability support service "
    "efficiency capacity size area distance battery storage memory design flexibility complexity "
    "availability warranty delivery feasibility impact preis kosten qualität prix coût qualité "
    "precio coste costo calidad preço custo prezzo harga biaya kualitas cena koszt цена"
)
WINNER = word_set(
    "winner winners better preferred chosen selected gagnant gewinner sieger ganador "
    "vincitore winnaar"
)
LOSER = word_set(
    "loser losers looser worse rejected other over perdant verlierer perdedor perdente verliezer"
)
YEAR = word_set(
    "year yr année annee jahr año ano anno jaar rok tahun год date period time_period edition"
)
SIGNS = {"--": -2, "-": -1, "−": -1, "–": -1, "0": 0, "o": 0, "s": 0, "=": 0, "+": 1, "++": 2}
"""The signs of a Pugh matrix, which rates each alternative as worse or better than a baseline."""
DIRECTION_LABEL = word_set(
    "direction directions sense sens richtung goal objective type preference preference_direction "
    "min/max max/min minmax optimum impact impacts"
)
UNIT_LABEL = word_set("unit units unité unités einheit einheiten unidad satuan jednostka")
WEIGHT = word_set(
    "weight weights weighting weightage weightings importance poids pondération ponderación "
    "ponderacion gewicht gewichte gewichtung gewichtungsfaktor peso pesos bobot waga wagi weging "
    "wegingsfactor váha váhy vikt ağırlık ağırlıklar вес веса вага 权重 權重 重み 가중치"
)
TOTAL = word_set(
    "total totals totale totaal sum overall final subtotal somme suma soma somma summe gesamt "
    "zwischensumme gesamtpunktzahl gesamtwert gesamtnutzen insgesamt nutzwert jumlah akhir "
    "razem toplam итого сумма 合计 总分 合計 composite aggregate"
)
MEAN = word_set(
    "average avg mean median moyenne médiane durchschnitt mittelwert media promedio rata średnia"
)
SCORE = word_set(
    "score scores points point pts rating index result value punkte punktzahl bewertung note "
    "punteggio puntaje puntuación pontuação nota nilai skor wynik ocena балл"
)
WEIGHTED = word_set(
    "weighted wtd gewichtet gewichtete gew pondéré pondérée ponderado ponderada ponderato gewogen "
    "terbobot nutzwert teilnutzen teilnutzwert norm normalized normalised normiert normalisasi "
    "normalizado scaled"
)
NOT_AN_ALTERNATIVE = WEIGHT | word_set(
    "sum totals subtotal grand_total average avg mean median std std_dev standard_deviation "
    "minimum maximum somme moyenne médiane sous-total total_général summe gesamt insgesamt "
    "zwischensumme durchschnitt mittelwert jumlah rata-rata promedio średnia итого среднее "
    "threshold thresholds indifference veto seuil seuils stdev variance sqrt pembagi"
)

_MIN = "min min. minimum minimize minimise minimiser minimieren ↓ ▼"
_MAX = "max max. maximum maximize maximise maximiser maximieren ↑ ▲"
_COST = "non-beneficial non_beneficial non-benefit biaya costo coste custo koszt minimizar"
_GAIN = "nutzen beneficial keuntungan beneficio benefício zysk maximizar"
DIRECTION_IN_HEADER: dict[str, Direction] = {
    **dict.fromkeys(word_set(f"{_MIN} lower_is_better less_is_better") - {"minimum"}, "min"),
    **dict.fromkeys(word_set(f"{_MAX} higher_is_better more_is_better") - {"maximum"}, "max"),
}
DIRECTION_IN_ROW: dict[str, Direction] = {
    **DIRECTION_IN_HEADER,
    **dict.fromkeys(word_set(f"{_MIN} cost loss lower less decreasing coût kosten {_COST}"), "min"),
    **dict.fromkeys(word_set(f"{_MAX} gain benefit profit higher more increasing {_GAIN}"), "max"),
}


@lru_cache(maxsize=1024)
def is_unit(text: str) -> bool:
    """Tell whether a text is made of known units, such as `km/h` or `€ per night`."""
    parts = re.split(r" ?/ ?| per | ", fold(text).removeprefix("in "))
    return all(part in UNITS or part == "100" for part in parts) and parts != ["100"]
