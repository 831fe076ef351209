"""The words that laboratories use, in English, German, French, Spanish, Japanese and Chinese."""

import re
import unicodedata
from functools import lru_cache

from addt_kit.formatting import HOURS_PER_YEAR


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower case, without accents or full-width forms, and with one kind of degree sign."""
    text = unicodedata.normalize("NFKD", re.sub("[º˚]", "°", text)).casefold()
    return " ".join("".join(c for c in text if not unicodedata.combining(c)).split())


class Words:
    """A word list. '*' stands for any letters; Japanese and Chinese match inside other text."""

    def __init__(self, words: str) -> None:
        self._any = "|".join(
            re.escape(word).replace(r"\*", "[a-z]*").replace("_", "[ _-]?")
            for word in sorted(fold(words).split(), key=len, reverse=True)
        )

    def within(self, text: str) -> bool:
        return bool(re.search(f"(?<![a-z])(?:{self._any})(?![a-z])", fold(text)))

    def matches(self, text: str) -> bool:
        return bool(re.fullmatch(self._any, fold(text).strip(" .:=()[]") or "\n"))


TEMPERATURE = Words("temp temps_c *temperatur* *temp tmp 温度 溫度")
OVEN = Words("oven* ofen* four etuve horno estufa chamber 炉 烘箱 オーブン 槽")
TIME = Words(
    "time times *zeit *dauer duration duree temps tiempo duracion 時間 时间 期間 时长 日数"
)
ELAPSED = Words("age aged exposure period interval elapsed pull ageing aging 周期")
AGEING = Words(
    "ag*ing aged expos* oven* set* nominal storage alterung* lager* auslager* ofen* soll* "
    "vieilliss* consigne four etuve envejec* horno 老化 劣化 暴露 加熱 エージング 設定 设定"
)
NOT_AGEING = Words(
    "test* room ambient lab* actual measured conditioning induction glass melt* break* failure "
    "start end stamp clock pruf* raum* ist* uhrzeit essai ensayo 試験 试验 测试 室"
)
DERIVED = Words("log* ln lg sqrt root inverse reciprocal scaled")
RESPONSE = Words("response result value measurement y messwert wert valeur valor 測定値 测量值")
PROPERTY = Words(
    "strength tensile elongation impact *festigkeit *dehnung resistance resistencia 強度 強さ 强度"
)
STATUS = Words("censor* cens status event zensiert zensur censur* 打切 打ち切り 删失")
CENSORING = Words("censor* cens zensiert zensur censur* 打切 打ち切り 删失")
UNIT = Words("unit units einheit unite unidad 単位 单位")
IDENTIFIER = Words(
    "specimen* spec sample* id no nr num number rep reps replicate* repeat* row index obs serial "
    "bar coupon piece position run item unnamed probe* prufkorper* lfd *nummer eprouvette* "
    "echantillon* numero probeta* muestra* 試験片 試料 番号 试样 样品 编号 序号"
)
NOTE = Words(
    "note* comment* remark* observa* date* operator* technician* tester initials by mode "
    "bemerkung* notiz* kommentar* anmerkung* *datum prufer remarque* operateur nota* comentario* "
    "fecha operador 備考 注記 日付 コメント 测试员 备注 日期"
)
GROUPING = Words(
    "material* grade product compound formulation resin polymer supplier colour color lot "
    "property thickness width humidity rh atmosphere werkstoff eigenschaft *dicke breite *feuchte "
    "*feuchtigkeit farbe materiau matiere propriete epaisseur humidite propiedad espesor humedad "
    "材料 材質 厚さ 厚度 湿度 特性 性能"
)
MEAN = Words(
    "mean* average* avg ave median mittel* mw durchschnitt moyenne moy media promedio 平均* 均值"
)
SPREAD = Words(
    "sd s.d std stdev* stddev* std_dev std._dev deviation standard_deviation se sem cv cov "
    "variance min max minimum maximum range count total sum subtotal stabw standardabweichung "
    "anzahl summe ecart_type desviacion desv 標準偏差 标准差 标准偏差 合計 合计 最大 最小"
)
RETENTION = Words(
    "retention retained ret remaining of_initial of_original of_unaged *erhalt restwert retencion "
    "保持率 残率 保留率"
)
UNAGED = Words(
    "unaged un_aged not_aged non_aged no_ageing no_aging as_received as_is as_moulded as_molded "
    "initial original baseline control reference ref virgin fresh t0 rt r.t room room_temp "
    "room_temperature ambient ungealtert unbehandelt anlieferung* ausgangs* neu referenz "
    "raumtemperatur non_vieilli* neuf etat_initial temoin ambiante tel_que_recu sin_envejecer "
    "no_envejecido inicial ambiente 未老化 未劣化 未処理 未处理 初期 初期値 初始 初始值 "
    "原始 室温 常温"
)
_MISSING = Words("na n/a n.a #n/a #na nan null none missing nd n.d k.a #nv #n/d s/o <na> nat")

_HOURS_BY_WORDS = {
    Words("second seconds sec secs sekunden secondes segundos 秒"): 1 / 3600,
    Words("minute minutes min mins minuten minutos 分 分钟"): 1 / 60,
    Words("h hr hrs hour hours std stunde stunden heure heures hora horas 時間 小时 小時"): 1.0,
    Words("d day days tag tage tagen jour jours dia dias 日 天 日数 天数 日間"): 24.0,
    Words("w wk wks week weeks woche wochen sem semaine* semana* 週 周 週間 週数 周数"): 168.0,
    Words("mo mos mth mths month months monat monate mois mes meses 月 ヶ月 か月 个月"): 730.0,
    Words("y yr yrs year years jahr jahre an ans annee* ano anos 年"): HOURS_PER_YEAR,
}
TIME_UNIT_NAMES = {
    1 / 3600: "seconds",
    1 / 60: "minutes",
    1.0: "hours",
    24.0: "days (24 h)",
    168.0: "weeks (168 h)",
    730.0: "months (730 h)",
    HOURS_PER_YEAR: "years (8,760 h)",
}
_DEGREES = r"(?:°|o|deg|degree|degrees|grad|degres|grados|\?|\ufffd|a°)?[ ._]?"
_SCALES = {
    "°C": f"{_DEGREES}(?:c|celsius|centigrade)|摂氏|摄氏度?",
    "°F": f"{_DEGREES}(?:f|fahrenheit)|華氏|华氏度?",
    "K": f"{_DEGREES}(?:k|kelvins?)",
}
PROPERTY_UNIT = re.compile(
    r"%|[kmg]?pa|k?psi|ksi|[kmcd]?n|newtons?|lbf?|kgf?|k?j|k?v|[mµμ]?m|m?g|shore ?[ad]|"
    r"[a-z-]{1,6}/[a-z]{1,3}\^?[23]?"
)


@lru_cache(maxsize=4096)
def is_missing(text: str) -> bool:
    return not text.strip(" -–—―−./?") or _MISSING.matches(text)


@lru_cache(maxsize=4096)
def hours_per(unit: str) -> float | None:
    return next((hours for words, hours in _HOURS_BY_WORDS.items() if words.matches(unit)), None)


@lru_cache(maxsize=4096)
def temperature_scale(unit: str) -> str | None:
    unit = fold(unit).strip(" .()[]")
    return next((scale for scale, form in _SCALES.items() if re.fullmatch(form, unit)), None)


def in_celsius(value: float, scale: str) -> float:
    return {"°C": value, "°F": (value - 32) / 1.8, "K": value - 273.15}[scale]
