"""What a column's heading means, in the languages that price files commonly come in."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

# Headings are compared without case, accents, spaces or punctuation. `|` separates ranks: a
# column of an earlier rank wins over one of a later.
_WORDS = {
    "date": """date datetime day dates dt timestamp tradedate tradingday observationdate period
        dtyyyymmdd datum data fecha dato tarih päivä tanggal jour tag giorno dia дата 日期 交易日期
        日付 年月日 날짜 일자 datadate dlycaldt dateandtime
        datumzeit dateheure fechahora datahora""",
    "time": """time t ts unix unixtime unixtimestamp epoch opentime starttime gmttime localtime utc
        zeit uhrzeit zeitstempel heure hora ora tijd tid czas godzina saat время 时间
        時間 時刻 시간 hhmm hhmmss""",
    "symbol": "symbol ticker tic permno instrument pair ric isin тикер 股票代码 代码",
    "open": """open o opening openprc first eröffnung eroeffnung erster eröffnungskurs ouverture ouv
        apertura abertura otwarcie açılış öppning pembukaan открытие откр 开盘 开盘价 開盤 開盤價
        始値 시가 dlyopen prcod""",
    "high": """high h hi max maximum highest hoch höchst hoechst tageshoch höchstkurs haut plushaut
        máximo máxima massimo hoog hoogste najwyższy yüksek högsta tertinggi максимум макс 最高
        最高价 最高價 高 高値 고가 askhi dlyhigh prchd""",
    "low": """low l lo min minimum lowest tief tiefst tagestief tiefstkurs bas plusbas mínimo mínima
        laag laagste najniższy düşük lägsta terendah минимум мин 最低 最低价 最低價 低 安値 저가
        bidlo dlylow prcld""",
    "close": """close c closing closelast schluss schlusskurs clôture fermeture cierre fechamento
        chiusura slot slotkoers zamknięcie kapanış stängning закрытие 收盘 收盘价
        收盤 收盤價 終値 종가 dlyclose prccd
        | last lasttrade lasttraded zuletzt letzter dernier último laatste ostatnio senaste şimdi
        terakhir price prices px prc p kurs preis cours prix precio preço prezzo koers cena fiyat
        dlyprc цена 价格 価格 | settle settlement | ltp mid midpoint
        | rate value nav level obsvalue""",
    "adj_close": """adjclose adjustedclose closeadj closeadjusted adjusted adj adjclosing
        bereinigterschlusskurs clôtureajustée cierreajustado fechamentoajustado 調整後終値""",
    "volume": """volume v vol volumen volumes wolumen hacim volym stück stücke объем объём 成交量
        交易量 出来高 거래량 sharestraded totalvolume realvolume dlyvol cshtrd
        | size qty quantity amount shares
        | tickvol tickvolume""",
    "trades": "trades nooftrades numberoftrades numtrades ntrades tradecount transactions",
    "bid": "bid bestbid geld",
    "ask": "ask offer bestask brief",
    "return": """return returns ret r logreturn logreturns logret simplereturn dailyreturn dlyret
        rendite rendement retorno rendimiento доходность 收益率
        | retx change pctchange changepct""",
    "rv": """rv rv5 rv5min rvar rvol realizedvariance realisedvariance realizedvolatility
        realisedvolatility realizedvol realisedvol realizedvar realisedvar
        | rv10 rv15 rv1 rk rkparzen realizedkernel | variance volatility""",
    "bpv": "bpv bv bpv5 bv5 bipower bipowervariation",
}

#: Words that add nothing to a heading, as in "Close price (USD)".
FILLERS = {
    *("price", "px", "de", "di", "in", "pct", "percent", "daily", "utc", "gmt", "et"),
    *("usd", "eur", "gbp", "jpy", "chf", "cad", "aud", "inr", "cny"),
}
#: Words that make a heading mean something else, as in "Prev. close" or "Volume MA".
_SPOILERS = {
    *("prev", "previous", "pre", "prior", "vortag", "next", "lag", "change", "chg", "diff", "log"),
    *("log10", "logs"),
    *("ma", "sma", "ema", "avg", "average", "week", "wk", "year", "ytd", "interest", "implied"),
    *("adj", "adjusted", "time", "date", "size", "qty", "quote", "taker"),
}
_ASIDE = re.compile(r"(?<=.)[(\[（].*[)\]）]")
#: Added to the rank of a heading that also names something else, such as the asset.
PREFIXED = 10


@dataclass(frozen=True)
class Meaning:
    """A heading's role. ``group`` is the ticker or side in headings such as ``SPY.Close``."""

    role: str
    rank: int = 0
    group: str = ""


def words(text: str) -> list[str]:
    """Lower-case words without accents; camelCase counts as two."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i"))
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


_MEANINGS = {
    "".join(words(word)): Meaning(role, rank)
    for role, ranks in _WORDS.items()
    for rank, names in enumerate(ranks.split("|"))
    for word in names.split()
}


@lru_cache(maxsize=4096)
def meaning(heading: str) -> Meaning | None:
    """The role of a column with this heading, if it is one that we know."""
    if len(heading) > 60:
        return None
    bare = words(re.sub(r"^\s*\d+[a-z]?\.\s|\.\d$", " ", _ASIDE.sub(" ", heading)))
    aside = words(" ".join(_ASIDE.findall(heading)))
    if {"adj", "adjusted"} & set(aside) and "close" in bare:
        return Meaning("adj_close")
    core = [word for word in bare if word not in FILLERS]
    if found := _MEANINGS.get("".join(words(heading))):
        return found
    if {"prev", "previous"} & set(aside):
        return None
    if found := _MEANINGS.get("".join(bare)) or _MEANINGS.get("".join(core)):
        return Meaning(found.role, found.rank, " ".join(aside))
    # One of the words, or two, may name the asset.
    for cut in (1, -1, 2, -2):
        group, rest = (core[:cut], core[cut:]) if cut > 0 else (core[cut:], core[:cut])
        found = _MEANINGS.get("".join(rest))
        spoilt = _SPOILERS & set(group) or group[:1] == ["ln"] or "".join(group).startswith("52")
        if found and (len("".join(rest)) > 2 or rest == ["rv"]) and not spoilt and group:
            if found.role in ("bid", "ask") and "".join(group) in _MEANINGS:
                continue
            return Meaning(found.role, found.rank + PREFIXED, " ".join(group))
    return None


def known_headings(cells: list[str]) -> int:
    """How many different roles a row names: the higher, the likelier it is the header."""
    initials = len({cell for cell in cells if len(cell) == 1 and meaning(cell)}) >= 4
    cells = [cell for cell in cells if initials or not re.fullmatch("[A-Z]", cell)]  # or tickers
    return len({found.role for cell in cells if (found := meaning(cell))})
