"""The words and signs for units of time and money, in the languages of the headings."""


def _spellings(table: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in table.items() for word in words.split()}


SECONDS_IN = {"seconds": 1, "minutes": 60, "hours": 3600, "days": 86400}

TIME_UNIT_NAMES = _spellings(
    {
        "seconds": "s sec secs second seconds sek sekunde sekunden seg segundo segundos seconde secondes "
        "с сек секунд секунда секунды секундах",
        "minutes": "m min mins mn minute minutes minuten minuto minutos мин минут минута минуты минутах",
        "hours": "h hr hrs hour hours std stunde stunden hs hora horas heure heures ч час часа часов часы часах",
        "days": "d day days tag tage tagen dia dias día días j jour jours дн день дня дней дни днях сут сутки суток",
    }
)
TIME_UNITS = {word: SECONDS_IN[name] for word, name in TIME_UNIT_NAMES.items()}

MULTIPLIERS = {
    word: int(factor)
    for word, factor in _spellings(
        {
            "1000": "k thousand thousands tsd tausend miles mil milhares milliers тыс тысяч",
            "1000000": "mio mln million millions millionen millones milhões milhoes млн",
        }
    ).items()
}

_ISO_CODES = (
    "AED ARS AUD BGN BRL BYN CAD CHF CLP CNY COP CZK DKK EGP EUR GBP HKD HUF IDR ILS INR JPY KRW KZT MAD MXN MYR NGN "
    "NOK NZD PEN PHP PKR PLN QAR RON RSD RUB SAR SEK SGD THB TRY TWD UAH USD UZS VND ZAR"
)
# A sign that several currencies share stands for itself.
CURRENCIES = {code.casefold(): code for code in _ISO_CODES.split()} | _spellings(
    {
        "EUR": "€ euro euros евро",
        "GBP": "£",
        "RUB": "₽ р руб рублей рублях rur",
        "BRL": "r$",
        "USD": "us$",
        "AUD": "a$ au$",
        "CAD": "c$ ca$",
        "INR": "₹ rs",
        "IDR": "rp",
        "PLN": "zł",
        "CZK": "kč",
        "KZT": "₸ тг тенге",
        "UAH": "₴ грн",
        "TRY": "₺",
        "$": "$ dollars",
        "¥": "¥ ￥",
        "kr": "kr",
    }
)
_SHARED_SIGNS = {"$": "USD AUD CAD NZD MXN ARS CLP COP SGD HKD TWD BRL", "¥": "JPY CNY", "kr": "SEK NOK DKK"}


def could_be_one_currency(first: str, second: str) -> bool:
    return (
        first == second
        or first in _SHARED_SIGNS.get(second, "").split()
        or second in _SHARED_SIGNS.get(first, "").split()
    )
