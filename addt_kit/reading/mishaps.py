"""Remarks that tell of a spoilt test, whose result is then not the material's."""

import re

from addt_kit.reading.words import NOT, Words

_GRIP = Words(
    "grip grips jaw* clamp* chuck* fixture tab tabs shoulder* *klemme* einspann* *backe* mors "
    "machoire* mordaza* morsett* ganasc* garra* klem uchwy* szczęk* захват* зажим* "
    "チャック つかみ 夹具 夹头 钳口 그립"
)
_BREAK = Words(
    "fail* break* broke* fractur* ruptur* tore torn snap* crack* *bruch gebrochen gerissen "
    "cass* rompu* rotura rompi* rott* quebr* breuk pęk* zerwan* разрыв* разруш* 切れ 破断 断 파단"
)
_MISHAP = Words(
    "slip slipped slipping slippage misalign* mishandled suspect* doubtful questionable dubious "
    "unreliable operator_error machine_error machine_fault test_error malfunction* outside_gauge "
    "outside_the_gauge outside_gage damaged_before *gerutscht verrutscht fraglich *klemmenbruch "
    "einspannbruch *backenbruch glisse* douteu* desliz* dudos* slitta* проскальз* 滑り 打滑 미끄러*"
)
_DENIAL = NOT | Words("without away clear between kein* ohne sans pas sin senza なし 无 未")


def tells_of_mishap(remark: str) -> bool:
    """Whether it tells of a fault in testing, or of a break at the grips, and does not deny it."""
    said = " ".join(clause for clause in re.split("[,;]", remark) if not _DENIAL.within(clause))
    return _MISHAP.within(said) or (_GRIP.within(said) and _BREAK.within(said))
