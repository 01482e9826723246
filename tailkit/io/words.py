"""What column names and other words in a file mean, in English and some European languages."""

import re
import unicodedata


def plain(text: str) -> str:
    """A name without its case, accents, spacing and punctuation: "Adj. Close*" is "adjclose"."""
    return "".join(words_of(text))


def words_of(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)  # ClaimID
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+|%", "".join(c for c in letters if not unicodedata.combining(c)))


def keys_of(name: str) -> set[str]:
    """The plain forms of a name, with and without a unit in brackets."""
    return {plain(name), plain(re.sub(r"[(\[].*", "", name))} - {""}


def _set(words: str) -> frozenset[str]:
    return frozenset(map(plain, words.split()))


# The column to take from several, best first.
PREFERRED = (
    _set("adjclose adjustedclose closeadj closeadjusted adjustedclosingprice adjprice"),
    _set(
        "close closelast closeprice closingprice closing last lastprice pxlast settle schluss "
        "schlusskurs zuletzt slutkurs lukkekurs slotkoers clôture dernier cierre último chiusura "
        "fechamento zamkniecie"
    ),
    _set("price kurs koers cours prix preis pris precio prezzo preço"),
)
SESSION = _set("open high low mid")  # of a day's trading, or of its weather or tides
PRICES = frozenset.union(*PREFERRED, SESSION, _set("bid ask nav"))
AMOUNTS = _set(
    "loss losses claim claims amount size severity cost costs paid incurred damage volume vol "
    "return returns change schaden betrag skade beløb montant sinistre importe"
)
MEASURES = _set(
    "discharge flow streamflow runoff cfs m3s stage rain rainfall precipitation precip prcp snow "
    "temperature temp tmax tmin wind gust speed wave height depth tide surge pressure humidity "
    "magnitude concentration ozone abfluss pegel niederschlag débit pluie caudal"
)
# What one value a year is.
ANNUAL = {
    "maxima": _set("max maxima maximum amax annmax peak peaks highest largest hq qmax rx1day txx"),
    "minima": _set("min minima minimum amin lowest smallest nq qmin tnn"),
    "totals": _set("total totals sum aggregate mean average avg count return returns change"),
}
DATES = _set("date dates dato datum fecha data datetime timestamp дата 日付 日期")
YEARS = _set("year yr yy yyyy wy ay uwy jahr schadenjahr år année año anno ano jaar")
EVENTS = _set("accident case claim clm event incident loss occurred occurrence")
EVENTS |= _set("schaden skade sinistre")
LATER = _set("closed notification notified paid payment report reported settled settlement")
VALUATION = _set("valuation evaluation eval asof asat dev development lag snapshot stichtag")
LATER |= VALUATION
RUNNING = _set("cumulative cumulated cum cumul running ytd todate kumuliert")
LIMITS = _set("limit limits cap cover coverage insured tsi deckungssumme plafond")
CONTRACTS = _set("policy treaty underwriting uw uwy")
YEAR_KINDS = EVENTS | CONTRACTS | _set("calendar fiscal hydrological occ of start water")
YEAR_KINDS |= _set("sim simulated simulation")
MONTHS = _set("month monat måned mois mes mese maand")
DAYS = _set("day tag dag jour día giorno")
TIMES = _set("time zeit tid heure hora")
BIRTH = _set("birth birthdate born dob geburtsdatum naissance")
CALENDAR = DATES | YEARS | MONTHS | DAYS | _set("time period quarter week doy yday jday")
CLOCK = CALENDAR | _set("qtr mo mon mm dy dd hour hr hh minute season weekday")
COUNTS = _set("count counts freq frequency frequencies n occurrences anzahl häufigkeit effectif")
KEYS = _set("id identifier nbr no nr num number nummer numéro ref reference key")
LABELS = KEYS - {"reference"} | _set("row rownames obs code zip postcode unnamed")
_CLAIM = EVENTS | _set("file dossier akte")
CLAIM_KEYS = {name for claim in _CLAIM for key in KEYS for name in (claim + key, key + claim)}
CLAIM_KEYS |= _set("dossier aktenzeichen")
# The label of a heading that may hold numbers, such as a station's.
DETAILS = CALENDAR | KEYS | _set("code ticker symbol station site unit units multiplier decimals")
DETAILS |= _set("latitude longitude elevation area name river gauge title source")
CURRENCY = _set("currency ccy curr cur valuta währung devise moneda moeda")
UNIT = _set("unit units uom einheit enhed unité unidad")
UNITS = _set("mm cm m km in inch inches ft feet m/s km/h mph kt knots c f degc degf hpa mg/l")
UNITS |= _set("ug/l ppm ppb kg lb t thousand thousands million millions yr dy hr sec")
UNITS |= _set("cfs cms cumecs ft3/s m3/s l/s")

# A row that sums up the others.
TOTAL = re.compile(
    r"(?:grand |sub-?)?(?:totals?|totale|totaal|totalt|sum|summe|summa|gesamt|i alt)\b:?"
)
SUMMARY = re.compile(
    rf"{TOTAL.pattern}.{{0,30}}|.{{0,30}} total|"
    r"(?:average|mean|median|count|rows|records|min|max|minimum|maximum):?"
)

_MONTHS = (
    "january januar januari janvier enero gennaio janeiro jänner",
    "february februar februari février febrero febbraio fevereiro",
    "march märz mrz marts mars maart mrt marzo março",
    "april avril abril aprile",
    "may mai maj mei mayo maggio maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august augusti augustus août agosto",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember desember décembre diciembre dicembre dezembro",
)
DATE_FILLERS = _set(
    "st nd rd th of de m 年 月 日 mon tue tues wed thu thur thurs fri sat sun "
    "monday tuesday wednesday thursday friday saturday sunday"
)


MONTH_NUMBERS = {name: n for n, names in enumerate(_MONTHS, 1) for name in _set(names)}
MONTH_NUMBERS |= {name[:length]: n for name, n in MONTH_NUMBERS.items() for length in (3, 4)}
del MONTH_NUMBERS["jui"]  # juin or juillet
