"""The words that laboratories use. A word only proposes a role: the cells must bear it out."""

import re
import unicodedata
from functools import cached_property, lru_cache

from addt_kit.formatting import HOURS_PER_YEAR

LETTER = "a-zа-яα-ω"  # of the scripts that put spaces between words


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Lower case, without accents or full-width forms, and with one kind of degree sign."""
    if not text.isascii():
        text = unicodedata.normalize("NFKD", re.sub("[º˚]", "°", text)).replace("ı", "i")
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(text.casefold().split())


class Words:
    """A word list. '*' stands for any letters, and '_' for a space, a hyphen or nothing."""

    def __init__(self, words: str) -> None:
        self.words = words.split()

    @lru_cache(maxsize=64)  # noqa: B019 (lists last for ever, and a new one must build its pattern)
    def __or__(self, other: "Words") -> "Words":
        return Words(" ".join(self.words + other.words))

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        forms = []
        for word in sorted(map(fold, self.words), key=len, reverse=True):
            form = re.escape(word).replace(r"\*", f"[{LETTER}]*").replace("_", "[ _-]?")
            forms.append(form)
        return re.compile(f"(?<![{LETTER}])(?:{'|'.join(forms)})(?![{LETTER}])")

    def within(self, text: str) -> bool:
        return bool(self._pattern.search(fold(text)))

    def matches(self, text: str) -> bool:
        return bool(self._pattern.fullmatch(fold(text).strip(" .:=()[]?") or "\n"))

    def removed_from(self, text: str) -> str:
        return " ".join(self._pattern.sub(" ", fold(text)).split())


TEMPERATURE = Words(
    "*temperatur* *temperatuur *temp tmp teplota hőmérséklet sıcaklı* lämpötila "
    "температур* θερμοκρασία 温度 溫度 온도 อุณหภูมิ nhiệt_độ suhu"
)
OVEN = Words(
    "oven* ofen* four etuve horno estufa forno stufa ugn ovn uuni piec pec fırın chamber bath "
    "печь 炉 烘箱 オーブン 槽 오븐"
)
TIME = Words(
    "time times timepoint* *zeit *dauer duration duree temps tiempo duracion tempo durata duracao "
    "*tijd duur tid *stid aika czas čas doba idő süre süresi zaman timp время длительность χρόνος "
    "時間 时间 期間 时长 日数 周期 시간 기간 เวลา thời_gian waktu"
)
ELAPSED = Words("age aged exposure period interval elapsed pull ageing aging")
AGEING = Words(
    "ag*ing aged expos* storage stored heat thermal alterung* gealtert lager* auslager* vieilli* "
    "envejec* invecchi* envelhec* 老化 劣化 暴露 加熱 エージング 노화"
)
PLANNED = Words(
    "set setpoint* setting sp nom nominal* target plan* scheduled soll* geplant* consigne prevu* "
    "consigna previst* 設定 设定 予定 计划"
)
ACTUAL = Words(
    "actual* act meas measured logged recorded reading real true net effective elapsed total "
    "cumulative thermocouple pv ist ist_temp* istwert istzeit gemessen* reel* mesure* medid* "
    "実測 実際 实际 实测"
)
WENT_IN = Words(
    "in into start* begin* began loaded load loading entry entered inserted placed from einlager* "
    "eingelagert ein von entree debut mise inicio entrada inizio ingresso 投入 開始 开始 放入"
)
CAME_OUT = Words(
    "out end ended stop* remov* pull* unload* withdraw* finish* exit entnahme* entnommen auslager* "
    "aus ende enddatum bis sortie fin retrait prelevement salida retir* fine uscita "
    "extraccion 取出 取り出し 終了 结束"
)
DOWNTIME = Words(
    "down downtime outage* interrupt* stoppage* shutdown* cut cuts out_of_oven out_of_the_oven "
    "off offline lost stillstand* ausfallzeit unterbrech* arret* panne parada* 停止 停机 中断"
)
LIFE = Words(
    "fail* life lifetime* lives ttf breakdown to_break to_rupture lebensdauer ausfall* "
    "defaillance vie fallo vida 寿命 故障 失效"
)
BROKEN = Words(
    "fail failed failure failures f event exact interval interval_censored dead broke broken "
    "broke_down breakdown ausgefallen ausfall defaillant defaillance fallo guasto 故障 失效 破壊"
)
UNBROKEN = Words(
    "running still_running survived survivor surviving suspended suspension censored intact "
    "unfailed not_failed no_failure did_not_fail run_out ongoing in_oven in_test on_test lauft "
    "zensiert uberlebt en_cours 打切 打ち切り 未失效"
)
SURVIVING = UNBROKEN | Words("s c p right right_censored ok pass passed alive")
LOWER = Words("lower left from start after last_pass* last_ok last_good passed survived von")
UPPER = Words("upper upper_bound upper_limit right to end by bis")
ENDLESS = Words("inf infinity ∞ na nan * -")
COUNT = Words(
    "count counts n freq frequency qty quantity number_of_specimens no._of_specimens specimens "
    "number_of_units number_in_state weights anzahl effectif cantidad 個数 数量"
)
CYCLES = Words("cycles zyklen ciclos cicli サイクル数")
CYCLE = CYCLES | Words("cycle zyklus* ciclo サイクル")
CYCLES_PASSED = Words("passed survived withstood bestanden*")
CYCLE_LENGTH = Words("length time duration period per *dauer duree")
# How a specimen was tested, which says nothing of how it was aged.
TESTING = Words(
    "test tested testing room ambient lab labs labo* conditioning conditioned dried drying cured "
    "pruf* raum* uhrzeit essai ensayo prova at_break to_break to_breakdown 試験 试验 测试"
)
ASIDE = Words(
    "log ln lg sqrt inv inverse reciprocal limit* lsl usl tolerance length gauge area speed rate "
    "diameter timestamp clock due page printed meter cycle cycles order seite *lange "
    "*geschwindigkeit querschnitt* prufklima longueur section vitesse longitud lunghezza "
    "dia span crosshead ramp preload vorkraft *flache velocidad velocita "
    "断面積 截面积 速度 標線 标距"
)
SIZE = Words(
    "thickness width *dicke *breite epaisseur largeur espesor ancho spessore larghezza espessura "
    "dikte tjocklek grubość толщина 厚さ 厚度 幅 宽度 두께 thk breedte bredd largura szerokość "
    "ширина tloušťka šířka kalınlık genişlik 폭"
)
THICKNESS = Words("thickness *dicke epaisseur espesor spessore espessura 厚さ 厚度 두께")
RESPONSE = Words(
    "response result results value values measurement y messwert* wert einzelwert* ergebnis* "
    "valeur resultat valor resultado valore risultato 測定値 测量值 结果 結果"
)
PROPERTY = Words(
    "strength tensile elongation impact flexural dielectric modulus stress strain force "
    "*festigkeit *dehnung resistance resistencia resistenza 強度 強さ 强度 강도 "
    "*kraft peak max_load maximum_load breaking_load contrainte allongement"
)
FORCE, STRESS = Words("n kn lb lbf kgf н кн"), Words("mpa kpa psi ksi мпа")
LENGTH = Words("mm cm in мм")
CHANGE = Words(
    "change delta δ loss difference diff *anderung abnahme variation variacion variazione "
    "変化率 变化率 변화율 изменение"
)
CENSORING = Words("censor* cens zensiert zensur censur* 打切 打ち切り 删失")
STATUS = CENSORING | Words("status event statut stato estado")
BOUNDS = {
    0: Words("exact observed measured uncensored none"),
    1: Words("right right_censored above greater > >="),
    -1: Words("left left_censored below less < <="),
}
EXCLUDE = Words(
    "excl exclu* disregard* omit* reject* discard* outlier* invalid* void voided ignore* skip drop "
    "dropped cancel* do_not_use ausschl* ausgeschlossen ausreisser ungultig verworfen rejet* "
    "descart* esclus* scartat* annul* 除外 排除 剔除 無効 无效 제외"
)
INCLUDE = Words(
    "include* use used valid keep accept* gultig verwenden werten inclure inclus incluir "
    "valide valido 採用 有効 有效"
)
NOT = Words("not non nicht no")
DOUBT = Words(
    "exclu* disregard* omit* reject* discard* outlier* invalid* ignore* cancel* scrap* "
    "not_use* not_include* not_count* not_valid don_t_use leave_out left_out ausschl* "
    "ausgeschlossen ausreisser ungultig verworfen nicht_werten nicht_gewertet rejet* descart* "
    "esclus* scartat* annul* 除外 排除 剔除 無効 无效 제외 not_to_be_use* not_be_use* delete* "
    "duplicate* bad_data wrong_oven wrong_material voided nicht_verwend* nicht_berucksicht* "
    "gestrichen ne_pas_utiliser non_valid* ecartee* no_valid* no_usar anulad* non_usare ongeldig "
    "ogiltig nieważn* neplatn* geçersiz не_учитыв* исключ* брак 作废 舍去 不採用 무효 "
    "ecarter different_lot other_lot another_lot wrong_lot different_material other_material "
    "different_grade andere_charge falsche* autre_lot 別ロット "
    "odrzuc* pomini* pominąć wyklucz* nie_uwzględ* nie_liczy* vyřaz* vylouč* nezapoč* nepouží* "
    "érvénytelen kizár* elvet* afgekeurd uitgesloten uitschieter niet_gebruik* niet_meetel* "
    "niet_meegeteld förkast* kasser* uteslut* stryk* räknas_inte ugyldig forkast* udelad* hylät* "
    "hylkä* mitätön iptal reddedil* hariç dikkate_alınma* rejeit* desconsider* desprez* rechaz* "
    "no_consider* no_tener_en_cuenta non_consider* elimin* supprim* aberrant* non_retenu* "
    "ne_pas_tenir_compte ne_pas_prendre verwerf* streich* fehlmessung nicht_gültig nicht_auswert* "
    "недействит* забрак* отбрак* отброш* выброс промах не_использ* άκυρ* απορρ* respins loại_bỏ "
    "không_hợp_lệ ditolak dibuang tidak_valid ตัดทิ้ง ไม่ใช้ 棄却 削除 異常値 不使用 使用不可 "
    "异常值 不计 舍弃 作廢 폐기 기각 이상치 not_representative strike_out thrown_out throw_out"
)
YES = Words("1 yes y true x ✓ ✔ ok ja j wahr oui vrai si はい 是 ○")
NO = Words("0 no n false nein falsch non faux いいえ 否")
VERDICT = Words(
    "ok pass passed verdict conform* in_spec within_spec judgement judgment i_o bestanden "
    "bewertung befund 判定 合否 合格"
)
PASSED = Words(
    "ok pass passed p good i.o io bestanden conforme ✓ ✔ ○ 合格 approved authori*ed released "
    "complete* final valid* verified reviewed tested done accepted freigegeben"
)
FAILED = Words(
    "nok n.ok not_ok ko ng fail failed bad n.i.o nio nicht_bestanden non_conforme no_conforme "
    "✗ ✘ × 不合格"
)
PENDING = Words(
    "pending planned scheduled due tbd tba in_oven running ongoing in_progress not_yet ausstehend "
    "offen geplant en_cours en_attente pendiente 予定 待测"
)
MISSING = Words("na n/a n.a #n/a #na nan null none missing nd n.d k.a #nv #n/d s/o <na> nat -inf")
DITTO = Words("\" '' ” “ „ 〃 ↓ -\"- -//- -„- do ditto dito idem same 同上")
UNIT = Words("unit units uom einheit unite unidad unita 単位 单位")
SPECIMEN = Words(
    "specimen* spec sample* id no nr num number rep reps replicate* repeat* row index obs serial "
    "bar coupon piece position run item unnamed name label code sr probe* prufkorper* lfd *nummer "
    "eprouvette* ep essai echantillon* numero probeta* muestra* provin* campione amostra* corpo "
    "monster proef* prov provstav próbka vzorek minta numune образец номер 試験片 試料 番号 试样 "
    "样品 编号 序号 시편 시료 번호 名前 試料名 試樣 編號 näyte próbatest обр device "
    "motorette formette statorette pair coil"
)
REMARK = Words(
    "note* comment* remark* observa* osservazion* "
    "mode reason failure_type break_location failure_location break_type "
    "fracture appearance bemerkung* notiz* kommentar* anmerkung* bruchart bruchbild "
    "remarque* nota* comentario* opmerking* uwagi poznámka "
    "açıklama* notlar megjegyz* anmärkning* huomautu* bemærkning* merknad* παρατηρ* หมายเหตุ "
    "ghi_chú catatan keterangan 備註 комментари* примечани* 備考 注記 コメント 备注 비고"
)
RECORD = Words(
    "date* operator* technician* tech tester analyst initials by user instrument machine job "
    "*datum prufer bearbeiter operateur fecha data operador operatore 日付 测试员 日期 "
    "cavity barcode rack shelf tray slot einschub etagere estante ripiano"
)
PROPERTY_NAME = Words(
    "property parameter analyte eigenschaft propriete propiedad proprieta 特性 性能"
)
HUMIDITY = Words("humidity rh r_h *feuchte *feuchtigkeit humidite humedad umidita 湿度 습도")
MATERIAL_NAME = Words(
    "material* grade product compound formulation resin polymer werkstoff materiau matiere "
    "материал 材料 材質 재료 materiaal malzeme anyag mischung марка 牌号 材质 品名 재질"
)
MATERIAL = MATERIAL_NAME | Words(
    "supplier colour color lot atmosphere farbe charge lotto lote ロット 批号"
)
GROUPING = PROPERTY_NAME | THICKNESS | HUMIDITY | MATERIAL
STATISTICS = {  # 'Std error' and 'Rel. SD' must be tried before 'SD'
    "se": Words("se sem s_e std_err* standard_error* standardfehler"),
    "cv": Words(
        "cv c_v cov rsd rel_sd coefficient_of_variation coef*_of_var* variationskoeff* vk 変動係数 "
        "变异系数"
    ),
    "sd": Words(
        "sd s_d std stdev* stddev* std_dev* st_dev standard_dev* deviation sigma stabw "
        "standardabw* ecart_type e_t desviacion* desv dev_st* desvio* odchylenie 標準偏差 标准差 "
        "标准偏差 표준편차 ско ст_откл* odch_std sapma szórás směrodatná* 標準差"
    ),
    "mean": Words(
        "mean* average* avg ave x_bar mittel* mw durchschn* moyenne moy media promedio gemiddeld* "
        "medel* średnia průměr átlag ortalama средн* 平均* 均值 평균"
    ),
    "median": Words("median mediane mediana 中央値 中位数"),
    "min": Words("min minimum 最小 最小值 最小値"),
    "max": Words("max maximum 最大 最大值 最大値"),
    "count": Words(
        "count anzahl no_of number_of qty effectif nombre_de cantidad 個数 数量 試験数 n数"
    ),
    "other": Words("variance var varianz range spannweite ci total sum subtotal summe 合計 合计"),
}
SYMBOLS = {"x": "mean", "x\u0304": "mean", "x\u0305": "mean", "ø": "mean", "⌀": "mean", "μ": "mean"}
SYMBOLS |= {"s": "sd", "σ": "sd", "±": "sd", "+/-": "sd", "n": "count", "ν": "cv"}
RETENTION = Words(
    "retention retained ret remaining of_initial of_original of_unaged *erhalt restwert retencion "
    "ritenzione 保持率 残率 保留率 유지율"
)
SURELY_UNAGED = Words(
    "unaged un_aged not_aged non_aged no_ag*ing as_received as_moulded as_molded before_ag*ing "
    "ungealtert anliefer* non_vieilli* avant_vieillissement etat_initial tel_que_recu "
    "sin_envejecer no_envejecido tal_quale non_invecchiat* nao_envelhecid* onverouderd oåldrad "
    "niestarzon* as_delivered as_supplied as_manufactured as_produced pre_ag*ing unexposed "
    "not_exposed vor_alterung vor_lagerung ohne_alterung ohne_lagerung neuzustand lieferzustand "
    "ausgangszustand spritzfrisch sans_vieillissement sin_envejecimiento sem_envelhecimento "
    "ongeouderd nestárnut* yaşlandırılmamış до_старения без_старения 常態 常态 "
    "przed_starzeniem antes_del_envejecimiento prima_dell_invecchiamento voor_veroudering "
    "före_åldring před_stárnutím yaşlandırma_öncesi "
    "未加熱 老化なし 未老化 未劣化 老化前 노화_전"
)
UNAGED = SURELY_UNAGED | Words(
    "as_is initial original baseline control reference ref virgin fresh t0 rt r_t room room_temp "
    "room_temperature ambient unbehandelt ausgangs* neu referenz raumtemperatur neuf temoin "
    "ambiante inicial iniziale ambiente 未処理 未处理 初期 初期値 初始 初始值 原始 室温 常温 초기 "
    "исх исходн* untreated nullprobe nullwert testigo controllo controle riferimento referencia "
    "initiale origine blanco kontrol* początkow* výchozí контрол* 对照 對照 空白 ブランク 미처리 "
    "başlangıç startwert"
)
# What a heading may say beside its oven and time, and still name nothing else.
FILLER = (TEMPERATURE | OVEN | TIME | ELAPSED | AGEING | PLANNED | SPECIMEN | RESPONSE) | Words(
    "at in to for of after the point deg degrees series serie set condition* sheet table data "
    "bei nach apres de en dopo"
)
SIMULATED = Words("simulated_data simulated_example")

_TIME_UNITS = {
    1 / 3600: "seconds s sec secs second sekunden secondes segundos 秒",
    1 / 60: "minutes min mins minute minuten minutos minuti 分 分钟",
    1.0: "hours h hr hrs hour std stunde stunden heure heures hora horas ore uur uren tim timmar "
    "timer tuntia godz godzin godziny hod hodin hodiny óra saat ч час часы часов ώρες 時間 小时 "
    "小時 시간 ชั่วโมง ชม giờ jam",
    24.0: "days d day tag tage tagen jour jours j día días giorni gg dagen dagar dage dni dny dnů "
    "nap gün сут сутки суток дни дней 日 天 日数 天数 日間 일 วัน ngày hari",
    168.0: "weeks w wk wks week woche wochen sem semaine semaines semana semanas settimane weken "
    "veckor uger týdny týdnů tygodnie tygodni hét hafta недели недель "
    "週 周 週間 週数 周数 주 สัปดาห์",
    730.0: "months mo mos mth mths month monat monate mois mes meses mesi maanden "
    "ヶ月 か月 个月 개월",
    1000.0: "kh khr khrs",
    HOURS_PER_YEAR: "years y yr yrs year jahr jahre an ans années año años anni 年",
}
TIME_WORDS = [word for words in _TIME_UNITS.values() for word in words.split()]
_HOURS = {fold(word): hours for hours, words in _TIME_UNITS.items() for word in words.split()}
_DEGREES = r"(?:°|o|deg|degree|degrees|grad|degres|grados|\?|\ufffd|a°)?[ ._]?"
_SCALES = {
    "°C": f"{_DEGREES}(?:c|с|celsius|centigrade)|摂氏|摄氏度?|度",
    "°F": f"{_DEGREES}(?:f|fahrenheit)|華氏|华氏度?",
    "K": f"{_DEGREES}(?:k|kelvins?)",
}
_PROPERTY_UNIT = re.compile(
    r"%|[kmg]?pa|k?psi|ksi|[kmcd]?n|newtons?|lbf?|kgf?|dan|k?j|k?v|[mµμ]?m|m?g|shore ?[ad]|"
    r"мпа|к?н|кв|мм|[a-z-]{1,6}/[a-z]{1,3}\^?[23]?"
)


def hours_per(unit: str) -> float | None:
    """The hours in a unit of time, such as 'days' or '1000 h'. None for any other text."""
    unit = fold(unit).strip(" .()[]")
    return 1000.0 if re.fullmatch("1[ ,.]?000 ?h", unit) else _HOURS.get(unit)


@lru_cache(maxsize=4096)
def temperature_scale(unit: str) -> str | None:
    unit = fold(unit).strip(" .()[]")
    return next((scale for scale, form in _SCALES.items() if re.fullmatch(form, unit)), None)


def in_celsius(value: float, scale: str) -> float:
    return round({"°C": value, "°F": (value - 32) / 1.8, "K": value - 273.15}[scale], 9)


def is_property_unit(text: str) -> bool:
    return bool(_PROPERTY_UNIT.fullmatch(fold(text)))


def is_area(unit: str) -> bool:
    return bool(re.fullmatch(r"(?:mm|cm|in)\^?2", fold(unit)))


def is_unit(text: str) -> bool:
    is_condition = hours_per(text) or temperature_scale(text)
    return bool(is_condition or is_property_unit(text) or is_area(text))


def unit_key(unit: str) -> str:
    """Equal for two spellings of one unit."""
    return re.sub(r"^n/mm\^?2$", "mpa", fold(unit).replace(" ", ""))


def drop_generic_header(header: str | None) -> str:
    """Return the header, unless it is one such as "Response" or "Value", which names nothing."""
    return header if header and not all(map(RESPONSE.within, header.split())) else ""


def pick_property_words(name: str) -> str:
    """Return the words of a name that tell its property, as "tensile" of "A_tensile"."""
    return " ".join(filter(PROPERTY.within, re.findall(r"[^\W_]+", name)))
