"""The codes of ISO 4217, and the size of each one's smallest unit."""

from surefoot.model.errors import InputError

_BY_PLACES = {
    0: "BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF",
    2: """AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BMD BND BOB BOV BRL BSD BTN BWP BYN BZD CAD
    CDF CHE CHF CHW CNY COP COU CRC CUC CUP CVE CZK DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD
    GTQ GYD HKD HNL HRK HTG HUF IDR ILS INR IRR JMD KES KGS KHR KPW KYD KZT LAK LBP LKR LRD LSL MAD MDL MGA
    MKD MMK MNT MOP MRU MUR MVR MWK MXN MXV MYR MZN NAD NGN NIO NOK NPR NZD PAB PEN PGK PHP PKR PLN QAR RON
    RSD RUB SAR SBD SCR SDG SEK SGD SHP SLE SLL SOS SRD SSP STN SVC SYP SZL THB TJS TMT TOP TRY TTD TWD TZS
    UAH USD USN UYU UZS VED VES WST XCD XCG YER ZAR ZMW ZWG ZWL""",
    3: "BHD IQD JOD KWD LYD OMR TND",
    4: "CLF UYW",
}
MOST_PLACES = max(_BY_PLACES)
PLACES = {code: places for places, codes in _BY_PLACES.items() for code in codes.split()}


def places(currency: str) -> int:
    """The decimals of a currency's smallest unit. Without a currency there are two."""
    return PLACES.get(currency, 2)


def checked_decimals(text: str) -> int:
    if text not in map(str, range(MOST_PLACES + 1)):
        raise InputError(f"money has from 0 to {MOST_PLACES} decimals, and not {text[:80]!r}")
    return int(text)


def checked_currency(text: str) -> str:
    if (code := text.strip().upper()) not in PLACES:
        raise InputError(f"{text[:80]!r} is not an ISO 4217 code, such as EUR or USD")
    return code
