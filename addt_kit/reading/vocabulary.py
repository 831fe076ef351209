"""The words that laboratories use. A word proposes a role; the values below it must bear it out.

English, German, French, Spanish, Japanese and Chinese are covered throughout. A few more languages
have the words for temperature and time.
"""

import re
import unicodedata
from functools import cached_property, lru_cache, reduce

from addt_kit.formatting import HOURS_PER_YEAR


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower case, without accents or full-width forms, and with one kind of degree sign."""
    if text.isascii():
        return " ".join(text.lower().split())
    text = unicodedata.normalize("NFKD", re.sub("[º˚]", "°", text)).casefold()
    return " ".join("".join(c for c in text if not unicodedata.combining(c)).split())


class Words:
    """A word list. '*' stands for any letters; Japanese and Chinese match inside other text."""

    def __init__(self, words: str) -> None:
        self.words = words.split()

    def __or__(self, other: "Words") -> "Words":
        return Words(" ".join(self.words + other.words))

    @cached_property
    def _word(self) -> re.Pattern[str]:
        longest_first = sorted(fold(" ".join(self.words)).split(), key=len, reverse=True)
        any_word = "|".join(map(re.escape, longest_first))
        any_word = any_word.replace(r"\*", "[a-z]*").replace("_", "[ _-]?")
        return re.compile(f"(?<![a-z])(?:{any_word})(?![a-z])")

    def within(self, text: str) -> bool:
        return bool(self._word.search(fold(text)))

    def matches(self, text: str) -> bool:
        return bool(self._word.fullmatch(fold(text).strip(" .:=()[]?") or "\n"))


TEMPERATURE = Words(
    "temp temps_c *temperatur* *temp tmp 温度 溫度 teplota hőmérséklet sıcaklık sicaklik "
    "температура อุณหภูมิ"
)
OVEN = Words("oven* ofen* four etuve horno estufa chamber 炉 烘箱 オーブン 槽")
TIME = Words(
    "time times *zeit *dauer duration duree temps tiempo duracion 時間 时间 期間 时长 日数 "
    "tempo czas čas doba idő süre süresi zaman время เวลา"
)
ELAPSED = Words("age aged exposure period interval elapsed pull ageing aging 周期")
AGEING = Words(
    "ag*ing aged expos* oven* set* nominal storage alterung* lager* auslager* ofen* soll* "
    "vieilliss* consigne four etuve envejec* horno 老化 劣化 暴露 加熱 エージング 設定 设定"
)
NOT_AGEING = Words(
    "test* room ambient lab labs labo* conditioning conditioned dried drying cured induction glass "
    "melt* break* failure tg "
    "start end stamp clock pruf* raum* uhrzeit essai ensayo 試験 试验 测试 室"
)
PLANNED = Words(
    "set setpoint* setting sp nominal* target plan* scheduled due soll* geplant* consigne prevu* "
    "consigna previst* 設定 设定 予定 计划"
)
ACTUAL = Words(
    "actual* act meas measured logged recorded reading real true net effective pv ist ist_temp* "
    "istwert istzeit gemessen* reel* mesure* medid* 実測 実際 实际 实测"
)
WENT_IN = Words(
    "in into start* begin* began loaded load loading entry entered inserted placed from einlager* "
    "eingelagert ein von entree debut mise inicio entrada 投入 開始 开始 放入"
)
CAME_OUT = Words(
    "out end ended stop* remov* pull* unload* withdraw* finish* exit entnahme* entnommen "
    "aus ende enddatum bis sortie fin retrait prelevement salida retir* "
    "extraccion 取出 取り出し 終了 结束"
)
DOWNTIME = Words(
    "down downtime outage* interrupt* stoppage* shutdown* cut cuts out_of_oven "
    "out_of_the_oven off offline lost stillstand* ausfall* "
    "unterbrech* arret* panne parada* 停止 停机 中断"
)
LIFE = Words(
    "fail* life lifetime* lives ttf breakdown to_break to_rupture lebensdauer ausfall* "
    "defaillance vie fallo vida 寿命 故障 失效"
)
DERIVED = Words("log logarithm* logtemp* ln lg sqrt root inverse reciprocal scaled")
RESPONSE = Words("response result value measurement y messwert wert valeur valor 測定値 测量值")
PROPERTY = Words(
    "strength tensile elongation impact flexural dielectric modulus *festigkeit *dehnung "
    "resistance resistencia 強度 強さ 强度"
)
CENSORING = Words("censor* cens zensiert zensur censur* 打切 打ち切り 删失")
STATUS = CENSORING | Words("status event")
EXCLUDE = Words(
    "excl exclu* disregard* omit* reject* discard* outlier* invalid* void ignore* skip drop "
    "dropped cancel* do_not_use ausschl* ausgeschlossen ausreisser ungultig verworfen rejet* "
    "descart* 除外 排除 剔除 無効 无效"
)
INCLUDE = Words(
    "include* use used valid keep accept* gultig verwenden werten inclure inclus incluir "
    "valide valido 採用 有効 有效"
)
YES = Words("1 yes y true x ✓ ✔ ok ja j wahr oui vrai si はい 是 ○")
NO = Words("0 no n false nein falsch non faux いいえ 否")
VERDICT = Words(
    "ok pass passed verdict conform* in_spec within_spec judgement judgment i.o bestanden "
    "bewertung befund 判定 合否 合格"
)
PASSED = Words("ok pass passed good i.o io bestanden conforme ✓ ✔ ○ 合格")
FAILED = Words(
    "nok n.ok not_ok ko ng fail failed bad n.i.o nio nicht_bestanden non_conforme no_conforme "
    "✗ ✘ × 不合格"
)
PENDING = Words(
    "pending planned scheduled due tbd tba in_oven running ongoing not_yet ausstehend offen "
    "geplant en_cours en_attente pendiente 予定 待测"
)
DITTO = Words("\" '' ” “ „ 〃 ↓ -\"- -//- -„- do ditto dito idem same 同上")
UNIT = Words("unit units uom einheit unite unidad 単位 单位")
IDENTIFIER = Words(
    "specimen* spec sample* id no nr num number rep reps replicate* repeat* row index obs serial "
    "bar coupon piece position run item unnamed probe* prufkorper* lfd *nummer eprouvette* "
    "echantillon* numero probeta* muestra* 試験片 試料 番号 试样 样品 编号 序号"
)
REMARK = Words(
    "note* comment* remark* observa* mode reason bemerkung* notiz* kommentar* anmerkung* "
    "remarque* nota* comentario* 備考 注記 コメント 备注"
)
RECORD = Words(
    "date* operator* technician* tech tester analyst initials by *datum prufer bearbeiter "
    "operateur fecha operador 日付 测试员 日期"
)
MATERIAL = Words(
    "material* grade product compound formulation resin polymer werkstoff materiau matiere "
    "材料 材質"
)
PROPERTY_NAME = Words("property eigenschaft propriete propiedad 特性 性能")
THICKNESS = Words("thickness *dicke epaisseur espesor 厚さ 厚度")
HUMIDITY = Words("humidity rh r.h *feuchte *feuchtigkeit humidite humedad 湿度")
ATMOSPHERE = Words("atmosphere")
GROUPING = (
    MATERIAL
    | PROPERTY_NAME
    | THICKNESS
    | HUMIDITY
    | ATMOSPHERE
    | Words("supplier colour color lot width breite farbe")
)
STATISTICS = {  # 'Std error' and 'Rel. SD' must be tried before 'SD'
    "se": Words("se sem s.e std_err* std._err* standard_error* standardfehler"),
    "cv": Words(
        "cv c.v cov rsd rel._sd rel_sd coefficient_of_variation variationskoeff* vk 変動係数"
    ),
    "sd": Words(
        "sd s.d std stdev* stddev* std_dev std._dev st._dev st_dev deviation sigma stabw "
        "standardabw* ecart_type e.t desviacion desv 標準偏差 标准差 标准偏差"
    ),
    "mean": Words(
        "mean* average* avg ave x_bar mittel* mw durchschn* moyenne moy media promedio 平均* 均值"
    ),
    "median": Words("median mediane mediana 中央値 中位数"),
    "variance": Words("variance var varianz"),
    "min": Words("min minimum 最小"),
    "max": Words("max maximum 最大"),
    "range": Words("range spannweite"),
    "count": Words(
        "count anzahl no._of number_of qty effectif nombre_de cantidad 個数 数量 試験数 n数"
    ),
    "sum": Words("total sum subtotal summe 合計 合计"),
}
_SYMBOLS = {"x\u0304": "mean", "x\u0305": "mean", "ø": "mean", "⌀": "mean", "μ": "mean"}
_SYMBOLS |= {"s": "sd", "σ": "sd", "±": "sd", "+/-": "sd", "n": "count", "ν": "cv"}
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
    "原始 室温 常温 ta исх исходный"
)
SURELY_UNAGED = Words(
    "unaged un_aged not_aged non_aged as_received before_ag*ing ungealtert non_vieilli* "
    "sin_envejecer 未老化 未劣化"
)
INITIAL = Words(
    "unaged initial original baseline as_received ungealtert ausgangswert* 初期値 初始值"
)
_MISSING = Words("na n/a n.a #n/a #na nan null none missing nd n.d k.a #nv #n/d s/o <na> nat")

_HOURS_BY_WORDS = {
    Words("second seconds sec secs sekunden secondes segundos 秒"): 1 / 3600,
    Words("minute minutes min mins minuten minutos 分 分钟"): 1 / 60,
    Words(
        "h hr hrs hour hours std stunde stunden heure heures hora horas 時間 小时 小時 "
        "ore godz godzin* hod hodin* óra saat ч час часы часов ชั่วโมง ชม"
    ): 1.0,
    Words("kh khr khrs"): 1000.0,
    Words(
        "d day days tag tage tagen jour jours dia dias 日 天 日数 天数 日間 "
        "dni dny dnů nap gün сут сутки дни дней วัน"
    ): 24.0,
    Words(
        "w wk wks week weeks woche wochen sem semaine* semana* 週 周 週間 週数 周数 "
        "týdny týdnů tygodni* hét hafta недели недель สัปดาห์"
    ): 168.0,
    Words("mo mos mth mths month months monat monate mois mes meses 月 ヶ月 か月 个月"): 730.0,
    Words("y yr yrs year years jahr jahre an ans annee* ano anos 年"): HOURS_PER_YEAR,
}
TIME_UNIT_NAMES = {
    1 / 3600: "seconds",
    1 / 60: "minutes",
    1.0: "hours",
    1000.0: "thousands of hours",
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
_PROPERTY_UNIT = re.compile(
    r"%|[kmg]?pa|k?psi|ksi|[kmcd]?n|newtons?|lbf?|kgf?|k?j|k?v|[mµμ]?m|m?g|shore ?[ad]|"
    r"[a-z-]{1,6}/[a-z]{1,3}\^?[23]?"
)

_ANY_STATISTIC = reduce(Words.__or__, STATISTICS.values(), RETENTION)


def statistic(text: str) -> str | None:
    """The statistic that a label names: a key of STATISTICS, or 'retention'."""
    if symbol := _SYMBOLS.get(text.partition("(")[0].strip(" =:.").lower().replace("µ", "μ")):
        return symbol
    if not _ANY_STATISTIC.within(text):
        return None
    named = next((name for name, each in STATISTICS.items() if each.within(text)), None)
    return "retention" if named in (None, "mean") and RETENTION.within(text) else named


def any_statistic(texts: list[str]) -> bool:
    """Whether one of many labels may name a statistic. It is quicker than asking of each."""
    stems = set(re.sub("[0-9]+", "0", "\0".join(texts)).split("\0"))
    return any(map(statistic, stems))


def is_unit(text: str) -> bool:
    return bool(hours_per(text) or temperature_scale(text) or is_property_unit(text))


def is_property_unit(text: str) -> bool:
    return bool(_PROPERTY_UNIT.fullmatch(fold(text)))


def unit_key(unit: str) -> str:
    """Equal for two spellings of one unit."""
    return re.sub(r"^n/mm\^?2$", "mpa", fold(unit).replace(" ", ""))


def is_dash(text: str) -> bool:
    return bool(text) and not text.strip(" -–—―−")


def is_filler(text: str) -> bool:
    """Nothing, or only such marks as are put in a cell that has nothing to say."""
    return not text.strip(" -–—―−./?")


@lru_cache(maxsize=4096)
def is_missing(text: str) -> bool:
    return is_filler(text) or _MISSING.matches(text)


@lru_cache(maxsize=4096)
def hours_per(unit: str) -> float | None:
    return next((hours for words, hours in _HOURS_BY_WORDS.items() if words.matches(unit)), None)


@lru_cache(maxsize=4096)
def temperature_scale(unit: str) -> str | None:
    unit = fold(unit).strip(" .()[]")
    return next((scale for scale, form in _SCALES.items() if re.fullmatch(form, unit)), None)


AXIS_NAMES = {"time": TIME, "temperature": TEMPERATURE}
UNIT_MEANING = {"time": hours_per, "temperature": temperature_scale}  # None for any other text


def in_celsius(value: float, scale: str) -> float:
    return {"°C": value, "°F": (value - 32) / 1.8, "K": value - 273.15}[scale]


def unit_word(hours: float | None) -> str:
    return next((known.words[0] for known, each in _HOURS_BY_WORDS.items() if each == hours), "")


def units_after(names: Words, line: str) -> list[str]:
    """The units that a title gives for something, as in 'Times in days' or 'Strength (MPa)'."""
    form = r"[(\[]([^()\[\]]{1,12})[)\]]|(?:\b(?:in|en)|[:=,]) +([^\s,;]{1,12}?)(?=[.,;]?(?:\s|$))"
    return [
        unit
        for found in re.finditer(form, line)
        if is_unit(unit := found[1] or found[2])
        and names.within(re.split("[;)]|[,.] ", line[: found.start()].rstrip(") "))[-1])
    ]
