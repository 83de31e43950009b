"""The names of the months, whole or abbreviated."""

import math
from functools import cache, lru_cache

from ..._core import lexicon

# English, German, French, Spanish, Portuguese, Italian, Dutch, the Scandinavian languages, Finnish, Polish,
# Czech, Turkish, Russian and Ukrainian, with the forms that a name takes in a date.
_NAMES = (
    """january januar jänner janvier enero janeiro gennaio januari tammikuu tammikuuta tammi styczeń stycznia
    leden ledna ocak январь января січень січня""",
    """february februar février febrero fevereiro febbraio februari helmikuu helmikuuta helmi luty lutego
    únor února şubat февраль февраля лютий лютого""",
    """march mar märz maerz mrz mars marzo março maart mrt marts maaliskuu maaliskuuta maalis marzec marca
    březen března mart март марта березень березня""",
    """april avril abril aprile huhtikuu huhtikuuta huhti kwiecień kwietnia duben dubna nisan апрель апреля
    квітень квітня""",
    """may mai mayo maio maggio mei maj toukokuu toukokuuta touko maja květen května mayıs mayis май мая
    травень травня""",
    """june juni juin junio junho giugno kesäkuu kesäkuuta czerwiec czerwca červen června čvn haziran июнь
    июня червень червня""",
    """july juli juillet juill julio julho luglio heinäkuu heinäkuuta heinä lipiec lipca červenec července čvc
    temmuz июль июля липень липня""",
    """august août agosto augustus augusti elokuu elokuuta sierpień sierpnia srpen srpna ağustos август
    августа серпень серпня""",
    """september septembre septiembre setiembre setembro settembre syyskuu syyskuuta wrzesień września září
    eylül сентябрь сентября вересень вересня""",
    """october oktober octobre octubre outubro ottobre lokakuu lokakuuta październik października říjen října
    ekim октябрь октября жовтень жовтня""",
    """november novembre noviembre novembro marraskuu marraskuuta marras listopad listopada listopadu kasım
    kasim ноябрь ноября листопад листопада""",
    """december dezember décembre diciembre dezembro dicembre desember joulukuu joulukuuta joulu grudzień
    grudnia prosinec prosince aralık aralik декабрь декабря грудень грудня""",
)
_ABBREVIATED_LENGTHS = (3, 4)


@lru_cache(1024)
def month_number(name: str) -> float:
    """Return 1 for January or Jan, and so on; NaN for a word that names no month, or could name two."""
    return _numbers().get(_plain(name), math.nan)


def _plain(name: str) -> str:
    return "".join(lexicon.words(name))


@cache
def _numbers() -> dict[str, float]:
    whole = {_plain(name): float(month) for month, names in enumerate(_NAMES, 1) for name in names.split()}
    meanings: dict[str, set[float]] = {}
    for name, month in whole.items():
        for length in _ABBREVIATED_LENGTHS:
            meanings.setdefault(name[:length], set()).add(month)
    return {short: min(months) for short, months in meanings.items() if len(months) == 1} | whole
