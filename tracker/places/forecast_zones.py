"""The 66 forecast zones. A bulletin's own name for a zone wins over the one here."""

from typing import NamedTuple


class ZoneNames(NamedTuple):
    # Ours, to fit a line of a timeline or a label on a map.
    short: str
    # JMA's, from its code table and its multilingual dictionary.
    japanese: str
    english: str


ZONES = {
    "100": ZoneNames(
        "Hokkaido Pacific East", "北海道太平洋沿岸東部", "Eastern part of Pacific Coast of Hokkaido"
    ),
    "101": ZoneNames(
        "Hokkaido Pacific Central", "北海道太平洋沿岸中部", "Central part of Pacific Coast of Hokkaido"
    ),
    "102": ZoneNames(
        "Hokkaido Pacific West", "北海道太平洋沿岸西部", "Western part of Pacific Coast of Hokkaido"
    ),
    "110": ZoneNames(
        "Hokkaido Japan Sea North", "北海道日本海沿岸北部", "Northern part of Japan Sea Coast of Hokkaido"
    ),
    "111": ZoneNames(
        "Hokkaido Japan Sea South", "北海道日本海沿岸南部", "Southern part of Japan Sea Coast of Hokkaido"
    ),
    "120": ZoneNames("Okhotsk", "オホーツク海沿岸", "Okhotsk Sea Coast of Hokkaido"),
    "200": ZoneNames("Aomori Japan Sea", "青森県日本海沿岸", "Japan Sea Coast of Aomori Prefecture"),
    "201": ZoneNames("Aomori Pacific", "青森県太平洋沿岸", "Pacific Coast of Aomori Prefecture"),
    "202": ZoneNames("Mutsu Bay", "陸奥湾", "Mutsu Bay"),
    "210": ZoneNames("Iwate", "岩手県", "Iwate Prefecture"),
    "220": ZoneNames("Miyagi", "宮城県", "Miyagi Prefecture"),
    "230": ZoneNames("Akita", "秋田県", "Akita Prefecture"),
    "240": ZoneNames("Yamagata", "山形県", "Yamagata Prefecture"),
    "250": ZoneNames("Fukushima", "福島県", "Fukushima Prefecture"),
    "300": ZoneNames("Ibaraki", "茨城県", "Ibaraki Prefecture"),
    "310": ZoneNames(
        "Kujukuri and Sotobo", "千葉県九十九里・外房", "Kujukuri and Sotobo Area, Chiba Prefecture"
    ),
    "311": ZoneNames("Uchibo", "千葉県内房", "Uchibo Area, Chiba Prefecture"),
    "312": ZoneNames("Tokyo Bay", "東京湾内湾", "Tokyo Bay"),
    "320": ZoneNames("Izu Islands", "伊豆諸島", "Izu Islands"),
    "321": ZoneNames("Ogasawara", "小笠原諸島", "Ogasawara Islands"),
    "330": ZoneNames("Sagami Bay and Miura", "相模湾・三浦半島", "Sagami Bay and Miura Peninsula"),
    "340": ZoneNames("Niigata", "新潟県上中下越", "Niigata Prefecture, Except Sadogashima Island"),
    "341": ZoneNames("Sado", "佐渡", "Sadogashima Island"),
    "350": ZoneNames("Toyama", "富山県", "Toyama Prefecture"),
    "360": ZoneNames("Noto", "石川県能登", "Noto Area, Ishikawa Prefecture"),
    "361": ZoneNames("Kaga", "石川県加賀", "Kaga Area, Ishikawa Prefecture"),
    "370": ZoneNames("Fukui", "福井県", "Fukui Prefecture"),
    "380": ZoneNames("Shizuoka", "静岡県", "Shizuoka Prefecture"),
    "390": ZoneNames("Aichi Pacific", "愛知県外海", "Pacific Coast of Aichi Prefecture"),
    "391": ZoneNames("Ise and Mikawa Bays", "伊勢・三河湾", "Ise Bay and Mikawa Bay"),
    "400": ZoneNames("Southern Mie", "三重県南部", "Southern Part of Mie Prefecture"),
    "500": ZoneNames("Kyoto", "京都府", "Kyoto Prefecture"),
    "510": ZoneNames("Osaka", "大阪府", "Osaka Prefecture"),
    "520": ZoneNames("Northern Hyogo", "兵庫県北部", "Northern Part of Hyogo Prefecture"),
    "521": ZoneNames("Hyogo Inland Sea", "兵庫県瀬戸内海沿岸", "Setonaikai Coast of Hyogo Prefecture"),
    "522": ZoneNames("Southern Awaji", "淡路島南部", "Southern Part of Awaji Island"),
    "530": ZoneNames("Wakayama", "和歌山県", "Wakayama Prefecture"),
    "540": ZoneNames("Tottori", "鳥取県", "Tottori Prefecture"),
    "550": ZoneNames("Izumo and Iwami", "島根県出雲・石見", "Shimane Prefecture, Except Oki Islands"),
    "551": ZoneNames("Oki", "隠岐", "Oki Islands"),
    "560": ZoneNames("Okayama", "岡山県", "Okayama Prefecture"),
    "570": ZoneNames("Hiroshima", "広島県", "Hiroshima Prefecture"),
    "580": ZoneNames("Tokushima", "徳島県", "Tokushima Prefecture"),
    "590": ZoneNames("Kagawa", "香川県", "Kagawa Prefecture"),
    "600": ZoneNames("Ehime Uwa Sea", "愛媛県宇和海沿岸", "Bungo Strait Coast of Ehime Prefecture"),
    "601": ZoneNames("Ehime Inland Sea", "愛媛県瀬戸内海沿岸", "Setonaikai Coast of Ehime Prefecture"),
    "610": ZoneNames("Kochi", "高知県", "Kochi Prefecture"),
    "700": ZoneNames("Yamaguchi Japan Sea", "山口県日本海沿岸", "Japan Sea Coast of Yamaguchi Prefecture"),
    "701": ZoneNames(
        "Yamaguchi Inland Sea", "山口県瀬戸内海沿岸", "Setonaikai Coast of Yamaguchi Prefecture"
    ),
    "710": ZoneNames("Fukuoka Inland Sea", "福岡県瀬戸内海沿岸", "Setonaikai Coast of Fukuoka Prefecture"),
    "711": ZoneNames("Fukuoka Japan Sea", "福岡県日本海沿岸", "Japan Sea Coast of Fukuoka Prefecture"),
    "712": ZoneNames("Ariake and Yatsushiro", "有明・八代海", "Ariake Sea and Yatsushiro Sea"),
    "720": ZoneNames("Northern Saga", "佐賀県北部", "Northern Part of Saga Prefecture"),
    "730": ZoneNames("Western Nagasaki", "長崎県西方", "Western Part of Nagasaki Prefecture"),
    "731": ZoneNames("Iki and Tsushima", "壱岐・対馬", "Iki Island and Tsushima Islands"),
    "740": ZoneNames("Amakusa Nada", "熊本県天草灘沿岸", "Amakusa Nada Coast of Kumamoto Prefecture"),
    "750": ZoneNames("Oita Inland Sea", "大分県瀬戸内海沿岸", "Setonaikai Coast of Oita Prefecture"),
    "751": ZoneNames("Oita Bungo Strait", "大分県豊後水道沿岸", "Bungo Strait Coast of Oita Prefecture"),
    "760": ZoneNames("Miyazaki", "宮崎県", "Miyazaki Prefecture"),
    "770": ZoneNames("Eastern Kagoshima", "鹿児島県東部", "Eastern Part of Kagoshima Prefecture"),
    "771": ZoneNames("Tanegashima-Yakushima", "種子島・屋久島地方", "Tanegashima and Yakushima Area"),
    "772": ZoneNames("Amami and Tokara", "奄美群島・トカラ列島", "Amami Islands and Tokara Islands"),
    "773": ZoneNames("Western Kagoshima", "鹿児島県西部", "Western Part of Kagoshima Prefecture"),
    "800": ZoneNames("Okinawa Main Island", "沖縄本島地方", "Okinawa Main Island Region"),
    "801": ZoneNames("Daitojima", "大東島地方", "Daitojima Area"),
    "802": ZoneNames("Miyako and Yaeyama", "宮古島・八重山地方", "Miyakojima and Yaeyama Area"),
}


def english_name(code: str) -> str | None:
    return ZONES[code].english if code in ZONES else None


def japanese_name(code: str) -> str:
    """The code itself for a zone that we do not know, because every zone must have a name."""
    return ZONES[code].japanese if code in ZONES else code
