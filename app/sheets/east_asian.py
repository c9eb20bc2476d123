"""Tells the Chinese and Korean code pages by their commonest characters, which works on a word or two.

The two use the same pairs of bytes, so text in one is valid in the other, but comes out there as rare characters.
"""

from collections.abc import Sequence

_COMMON = {
    "gb18030": (
        "的一是不了在人有我他这个们中来上大为和国地到以说时要就出会可也你对生能而子那得于着下自之年过发后作里用道行所然家种事成方"
        "多经么去法学如都同现当没动面起看定天分还进好小部其些主样理心本前开但因只从想实日者意无力它与长把机十第公此已工使情明性知"
        "全三又关点正业外将两高间由问很最重并物手应向头文体相见被利什二等产或新己制身果加西月话合回特代内信表化老给世位次度门任常"
        "先海通原东声提立及比员解水名真处走各入几口认条平系气题活更别打变四总何电数安少报才结反受目太量再感建务接必场件计管期市直"
        "设备故障维修停保养检查换损坏漏油泵阀轴承风压缩齿轮箱皮带链输送液传器控线号编码称类型描述费金额单状态车班组异响振温清洁润"
        "滑紧固调整松裂磨断卡堵塞冷却热炉塔罐床钻铣焊切包装料网板柜源启运转速灯筒封密滤芯预防划急钟秒始束完障责区厂左右站台套"
    ),
    "cp949": (
        "이다의는에을를하가고지한로기사서은도리자대수시어인정아일나있적부해들보상구전제주것라만장게그과소동성으스우여조내화신비공문"
        "경원마생요위연관계중개치무실선세유용미모오회진트없방안음교학물드면저간되행분국단영산발재결체호명터통러업식작식거감불함및후"
        "설펌프압축모터밸브베링컨센누파손체점검교환수리예방긴급번코류형목내역금액완료접담당열냉각송풍믹절삭선반밀크레유량온이상음진"
        "청윤활필벨롤축판탱배관노즐품질포입출팬엔린더마멸균렬고착막힘늘짐월년초총합종료현황증처결과책임등록차량타워쿨칠건조로봇라"
    ),
}
_LEAST_SHARE = 0.4


def east_asian_page(lines: Sequence[bytes], *, fewest: int) -> str | None:
    """`lines` are those of a file that are not ASCII, and `fewest` is how many different common characters it takes."""
    shares = {page: _common_share(lines, page, fewest) for page in _COMMON}
    best = max(shares, key=shares.__getitem__)
    return best if shares[best] >= _LEAST_SHARE else None


def _common_share(lines: Sequence[bytes], page: str, fewest: int) -> float:
    try:
        text = b"\n".join(lines).decode(page)
    except UnicodeError:
        return 0
    letters = [each for each in text if not each.isascii() and each.isalpha()]
    common = set(_COMMON[page])
    found = [each for each in letters if each in common]
    return len(found) / len(letters) if len(set(found)) >= fewest else 0
