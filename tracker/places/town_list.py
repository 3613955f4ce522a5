"""The coastal towns of each forecast zone, in the order of the coast. This is our list, and not JMA's."""

# A zone's code and a prefecture, then its towns, each with its name in Latin letters.
TOWNS = """\
100 北海道 Hokkaido
  羅臼町 Rausu, 標津町 Shibetsu, 別海町 Betsukai, 根室市 Nemuro, 浜中町 Hamanaka, 厚岸町 Akkeshi,
  釧路町 Kushiro, 釧路市 Kushiro, 白糠町 Shiranuka
101 北海道 Hokkaido
  浦幌町 Urahoro, 豊頃町 Toyokoro, 大樹町 Taiki, 広尾町 Hiroo, えりも町 Erimo, 様似町 Samani,
  浦河町 Urakawa, 新ひだか町 Shinhidaka, 新冠町 Niikappu, 日高町 Hidaka
102 北海道 Hokkaido
  むかわ町 Mukawa, 厚真町 Atsuma, 苫小牧市 Tomakomai, 白老町 Shiraoi, 登別市 Noboribetsu, 室蘭市 Muroran,
  伊達市 Date, 洞爺湖町 Toyako, 豊浦町 Toyoura, 長万部町 Oshamambe, 八雲町 Yakumo, 森町 Mori,
  鹿部町 Shikabe, 函館市 Hakodate, 北斗市 Hokuto, 木古内町 Kikonai, 知内町 Shiriuchi, 福島町 Fukushima,
  松前町 Matsumae
110 北海道 Hokkaido
  稚内市 Wakkanai, 礼文町 Rebun, 利尻町 Rishiri, 利尻富士町 Rishirifuji, 豊富町 Toyotomi, 幌延町 Horonobe,
  天塩町 Teshio, 遠別町 Embetsu, 初山別村 Shosambetsu, 羽幌町 Haboro, 苫前町 Tomamae, 小平町 Obira,
  留萌市 Rumoi, 増毛町 Mashike, 石狩市 Ishikari, 小樽市 Otaru, 余市町 Yoichi, 古平町 Furubira,
  積丹町 Shakotan
111 北海道 Hokkaido
  積丹町 Shakotan, 神恵内村 Kamoenai, 泊村 Tomari, 共和町 Kyowa, 岩内町 Iwanai, 蘭越町 Rankoshi,
  寿都町 Suttsu, 島牧村 Shimamaki, せたな町 Setana, 奥尻町 Okushiri, 八雲町 Yakumo, 乙部町 Otobe,
  江差町 Esashi, 上ノ国町 Kaminokuni, 松前町 Matsumae
120 北海道 Hokkaido
  稚内市 Wakkanai, 猿払村 Sarufutsu, 浜頓別町 Hamatombetsu, 枝幸町 Esashi, 雄武町 Omu, 興部町 Okoppe,
  紋別市 Monbetsu, 湧別町 Yubetsu, 北見市 Kitami, 網走市 Abashiri, 小清水町 Koshimizu, 斜里町 Shari
200 青森県 Aomori
  深浦町 Fukaura, 鰺ヶ沢町 Ajigasawa, つがる市 Tsugaru, 五所川原市 Goshogawara, 中泊町 Nakadomari,
  外ヶ浜町 Sotogahama, 今別町 Imabetsu, 佐井村 Sai, 大間町 Oma
201 青森県 Aomori
  大間町 Oma, 風間浦村 Kazamaura, むつ市 Mutsu, 東通村 Higashidori, 六ヶ所村 Rokkasho, 三沢市 Misawa,
  おいらせ町 Oirase, 八戸市 Hachinohe, 階上町 Hashikami
202 青森県 Aomori
  外ヶ浜町 Sotogahama, 蓬田村 Yomogita, 青森市 Aomori, 平内町 Hiranai, 野辺地町 Noheji, 横浜町 Yokohama,
  むつ市 Mutsu
210 岩手県 Iwate
  洋野町 Hirono, 久慈市 Kuji, 野田村 Noda, 普代村 Fudai, 田野畑村 Tanohata, 岩泉町 Iwaizumi, 宮古市 Miyako,
  山田町 Yamada, 大槌町 Otsuchi, 釜石市 Kamaishi, 大船渡市 Ofunato, 陸前高田市 Rikuzentakata
220 宮城県 Miyagi
  気仙沼市 Kesennuma, 南三陸町 Minamisanriku, 石巻市 Ishinomaki, 女川町 Onagawa,
  東松島市 Higashimatsushima, 松島町 Matsushima, 利府町 Rifu, 塩竈市 Shiogama, 七ヶ浜町 Shichigahama,
  多賀城市 Tagajo, 仙台市 Sendai, 名取市 Natori, 岩沼市 Iwanuma, 亘理町 Watari, 山元町 Yamamoto
230 秋田県 Akita
  八峰町 Happo, 能代市 Noshiro, 三種町 Mitane, 男鹿市 Oga, 潟上市 Katagami, 秋田市 Akita,
  由利本荘市 Yurihonjo, にかほ市 Nikaho
240 山形県 Yamagata
  遊佐町 Yuza, 酒田市 Sakata, 鶴岡市 Tsuruoka
250 福島県 Fukushima
  新地町 Shinchi, 相馬市 Soma, 南相馬市 Minamisoma, 浪江町 Namie, 双葉町 Futaba, 大熊町 Okuma,
  富岡町 Tomioka, 楢葉町 Naraha, 広野町 Hirono, いわき市 Iwaki
300 茨城県 Ibaraki
  北茨城市 Kitaibaraki, 高萩市 Takahagi, 日立市 Hitachi, 東海村 Tokai, ひたちなか市 Hitachinaka,
  大洗町 Oarai, 鉾田市 Hokota, 鹿嶋市 Kashima, 神栖市 Kamisu
310 千葉県 Chiba
  銚子市 Choshi, 旭市 Asahi, 匝瑳市 Sosa, 横芝光町 Yokoshibahikari, 山武市 Sammu, 九十九里町 Kujukuri,
  大網白里市 Oamishirasato, 白子町 Shirako, 長生村 Chosei, 一宮町 Ichinomiya, いすみ市 Isumi,
  御宿町 Onjuku, 勝浦市 Katsuura, 鴨川市 Kamogawa, 南房総市 Minamiboso
311 千葉県 Chiba
  南房総市 Minamiboso, 館山市 Tateyama, 鋸南町 Kyonan, 富津市 Futtsu
312 千葉県 Chiba
  富津市 Futtsu, 君津市 Kimitsu, 木更津市 Kisarazu, 袖ケ浦市 Sodegaura, 市原市 Ichihara, 千葉市 Chiba,
  習志野市 Narashino, 船橋市 Funabashi, 市川市 Ichikawa, 浦安市 Urayasu
312 東京都 Tokyo
  江戸川区 Edogawa, 江東区 Koto, 中央区 Chuo, 港区 Minato, 品川区 Shinagawa, 大田区 Ota
312 神奈川県 Kanagawa
  川崎市 Kawasaki, 横浜市 Yokohama, 横須賀市 Yokosuka
320 東京都 Tokyo
  大島町 Oshima, 利島村 Toshima, 新島村 Niijima, 神津島村 Kozushima, 三宅村 Miyake, 御蔵島村 Mikurajima,
  八丈町 Hachijo, 青ヶ島村 Aogashima
321 東京都 Tokyo
  小笠原村 Ogasawara
330 神奈川県 Kanagawa
  横須賀市 Yokosuka, 三浦市 Miura, 葉山町 Hayama, 逗子市 Zushi, 鎌倉市 Kamakura, 藤沢市 Fujisawa,
  茅ヶ崎市 Chigasaki, 平塚市 Hiratsuka, 大磯町 Oiso, 二宮町 Ninomiya, 小田原市 Odawara, 真鶴町 Manazuru,
  湯河原町 Yugawara
340 新潟県 Niigata
  村上市 Murakami, 粟島浦村 Awashimaura, 胎内市 Tainai, 新発田市 Shibata, 聖籠町 Seiro, 新潟市 Niigata,
  長岡市 Nagaoka, 出雲崎町 Izumozaki, 柏崎市 Kashiwazaki, 上越市 Joetsu, 糸魚川市 Itoigawa
341 新潟県 Niigata
  佐渡市 Sado
350 富山県 Toyama
  朝日町 Asahi, 入善町 Nyuzen, 黒部市 Kurobe, 魚津市 Uozu, 滑川市 Namerikawa, 富山市 Toyama, 射水市 Imizu,
  高岡市 Takaoka, 氷見市 Himi
360 石川県 Ishikawa
  七尾市 Nanao, 穴水町 Anamizu, 能登町 Noto, 珠洲市 Suzu, 輪島市 Wajima, 志賀町 Shika, 羽咋市 Hakui,
  宝達志水町 Hodatsushimizu
361 石川県 Ishikawa
  かほく市 Kahoku, 内灘町 Uchinada, 金沢市 Kanazawa, 白山市 Hakusan, 能美市 Nomi, 小松市 Komatsu,
  加賀市 Kaga
370 福井県 Fukui
  あわら市 Awara, 坂井市 Sakai, 福井市 Fukui, 越前町 Echizen, 南越前町 Minamiechizen, 敦賀市 Tsuruga,
  美浜町 Mihama, 若狭町 Wakasa, 小浜市 Obama, おおい町 Oi, 高浜町 Takahama
380 静岡県 Shizuoka
  熱海市 Atami, 伊東市 Ito, 東伊豆町 Higashiizu, 河津町 Kawazu, 下田市 Shimoda, 南伊豆町 Minamiizu,
  松崎町 Matsuzaki, 西伊豆町 Nishiizu, 伊豆市 Izu, 沼津市 Numazu, 富士市 Fuji, 静岡市 Shizuoka,
  焼津市 Yaizu, 吉田町 Yoshida, 牧之原市 Makinohara, 御前崎市 Omaezaki, 掛川市 Kakegawa, 袋井市 Fukuroi,
  磐田市 Iwata, 浜松市 Hamamatsu, 湖西市 Kosai
390 愛知県 Aichi
  豊橋市 Toyohashi, 田原市 Tahara
391 愛知県 Aichi
  田原市 Tahara, 豊橋市 Toyohashi, 豊川市 Toyokawa, 蒲郡市 Gamagori, 西尾市 Nishio, 碧南市 Hekinan,
  高浜市 Takahama, 刈谷市 Kariya, 東浦町 Higashiura, 半田市 Handa, 武豊町 Taketoyo, 美浜町 Mihama,
  南知多町 Minamichita, 常滑市 Tokoname, 知多市 Chita, 東海市 Tokai, 名古屋市 Nagoya, 飛島村 Tobishima,
  弥富市 Yatomi
391 三重県 Mie
  木曽岬町 Kisosaki, 桑名市 Kuwana, 川越町 Kawagoe, 四日市市 Yokkaichi, 鈴鹿市 Suzuka, 津市 Tsu,
  松阪市 Matsusaka, 明和町 Meiwa
400 三重県 Mie
  伊勢市 Ise, 鳥羽市 Toba, 志摩市 Shima, 南伊勢町 Minamiise, 大紀町 Taiki, 紀北町 Kihoku, 尾鷲市 Owase,
  熊野市 Kumano, 御浜町 Mihama, 紀宝町 Kiho
500 京都府 Kyoto
  舞鶴市 Maizuru, 宮津市 Miyazu, 与謝野町 Yosano, 伊根町 Ine, 京丹後市 Kyotango
510 大阪府 Osaka
  大阪市 Osaka, 堺市 Sakai, 高石市 Takaishi, 泉大津市 Izumiotsu, 忠岡町 Tadaoka, 岸和田市 Kishiwada,
  貝塚市 Kaizuka, 泉佐野市 Izumisano, 田尻町 Tajiri, 泉南市 Sennan, 阪南市 Hannan, 岬町 Misaki
520 兵庫県 Hyogo
  豊岡市 Toyooka, 香美町 Kami, 新温泉町 Shinonsen
521 兵庫県 Hyogo
  尼崎市 Amagasaki, 西宮市 Nishinomiya, 芦屋市 Ashiya, 神戸市 Kobe, 明石市 Akashi, 播磨町 Harima,
  加古川市 Kakogawa, 高砂市 Takasago, 姫路市 Himeji, たつの市 Tatsuno, 相生市 Aioi, 赤穂市 Ako,
  淡路市 Awaji, 洲本市 Sumoto
522 兵庫県 Hyogo
  洲本市 Sumoto, 南あわじ市 Minamiawaji
530 和歌山県 Wakayama
  和歌山市 Wakayama, 海南市 Kainan, 有田市 Arida, 湯浅町 Yuasa, 広川町 Hirogawa, 由良町 Yura,
  日高町 Hidaka, 美浜町 Mihama, 御坊市 Gobo, 印南町 Inami, みなべ町 Minabe, 田辺市 Tanabe,
  白浜町 Shirahama, すさみ町 Susami, 串本町 Kushimoto, 太地町 Taiji, 那智勝浦町 Nachikatsuura,
  新宮市 Shingu
540 鳥取県 Tottori
  岩美町 Iwami, 鳥取市 Tottori, 湯梨浜町 Yurihama, 北栄町 Hokuei, 琴浦町 Kotoura, 大山町 Daisen,
  日吉津村 Hiezu, 米子市 Yonago, 境港市 Sakaiminato
550 島根県 Shimane
  松江市 Matsue, 出雲市 Izumo, 大田市 Oda, 江津市 Gotsu, 浜田市 Hamada, 益田市 Masuda
551 島根県 Shimane
  隠岐の島町 Okinoshima, 海士町 Ama, 西ノ島町 Nishinoshima, 知夫村 Chibu
560 岡山県 Okayama
  備前市 Bizen, 瀬戸内市 Setouchi, 岡山市 Okayama, 玉野市 Tamano, 倉敷市 Kurashiki, 浅口市 Asakuchi,
  笠岡市 Kasaoka
570 広島県 Hiroshima
  福山市 Fukuyama, 尾道市 Onomichi, 三原市 Mihara, 竹原市 Takehara, 大崎上島町 Osakikamijima,
  東広島市 Higashihiroshima, 呉市 Kure, 江田島市 Etajima, 坂町 Saka, 海田町 Kaita, 広島市 Hiroshima,
  廿日市市 Hatsukaichi, 大竹市 Otake
580 徳島県 Tokushima
  鳴門市 Naruto, 松茂町 Matsushige, 徳島市 Tokushima, 小松島市 Komatsushima, 阿南市 Anan, 美波町 Minami,
  牟岐町 Mugi, 海陽町 Kaiyo
590 香川県 Kagawa
  東かがわ市 Higashikagawa, さぬき市 Sanuki, 小豆島町 Shodoshima, 土庄町 Tonosho, 直島町 Naoshima,
  高松市 Takamatsu, 坂出市 Sakaide, 宇多津町 Utazu, 丸亀市 Marugame, 多度津町 Tadotsu, 三豊市 Mitoyo,
  観音寺市 Kanonji
600 愛媛県 Ehime
  伊方町 Ikata, 八幡浜市 Yawatahama, 西予市 Seiyo, 宇和島市 Uwajima, 愛南町 Ainan
601 愛媛県 Ehime
  四国中央市 Shikokuchuo, 新居浜市 Niihama, 西条市 Saijo, 今治市 Imabari, 上島町 Kamijima,
  松山市 Matsuyama, 松前町 Masaki, 伊予市 Iyo, 大洲市 Ozu, 八幡浜市 Yawatahama, 伊方町 Ikata
610 高知県 Kochi
  東洋町 Toyo, 室戸市 Muroto, 奈半利町 Nahari, 田野町 Tano, 安田町 Yasuda, 安芸市 Aki, 芸西村 Geisei,
  香南市 Konan, 南国市 Nankoku, 高知市 Kochi, 土佐市 Tosa, 須崎市 Susaki, 中土佐町 Nakatosa,
  四万十町 Shimanto, 黒潮町 Kuroshio, 四万十市 Shimanto, 土佐清水市 Tosashimizu, 大月町 Otsuki,
  宿毛市 Sukumo
700 山口県 Yamaguchi
  萩市 Hagi, 阿武町 Abu, 長門市 Nagato, 下関市 Shimonoseki
701 山口県 Yamaguchi
  和木町 Waki, 岩国市 Iwakuni, 周防大島町 Suooshima, 柳井市 Yanai, 上関町 Kaminoseki, 平生町 Hirao,
  田布施町 Tabuse, 光市 Hikari, 下松市 Kudamatsu, 周南市 Shunan, 防府市 Hofu, 山口市 Yamaguchi, 宇部市 Ube,
  山陽小野田市 Sanyoonoda, 下関市 Shimonoseki
710 福岡県 Fukuoka
  北九州市 Kitakyushu, 苅田町 Kanda, 行橋市 Yukuhashi, 築上町 Chikujo, 豊前市 Buzen, 吉富町 Yoshitomi
711 福岡県 Fukuoka
  北九州市 Kitakyushu, 芦屋町 Ashiya, 岡垣町 Okagaki, 宗像市 Munakata, 福津市 Fukutsu, 古賀市 Koga,
  新宮町 Shingu, 福岡市 Fukuoka, 糸島市 Itoshima
712 福岡県 Fukuoka
  大川市 Okawa, 柳川市 Yanagawa, みやま市 Miyama, 大牟田市 Omuta
712 佐賀県 Saga
  佐賀市 Saga, 小城市 Ogi, 白石町 Shiroishi, 鹿島市 Kashima, 太良町 Tara
712 長崎県 Nagasaki
  諫早市 Isahaya, 雲仙市 Unzen, 島原市 Shimabara, 南島原市 Minamishimabara
712 熊本県 Kumamoto
  荒尾市 Arao, 長洲町 Nagasu, 玉名市 Tamana, 熊本市 Kumamoto, 宇土市 Uto, 宇城市 Uki, 氷川町 Hikawa,
  八代市 Yatsushiro, 芦北町 Ashikita, 津奈木町 Tsunagi, 水俣市 Minamata, 上天草市 Kamiamakusa,
  天草市 Amakusa
720 佐賀県 Saga
  唐津市 Karatsu, 玄海町 Genkai, 伊万里市 Imari
730 長崎県 Nagasaki
  松浦市 Matsuura, 平戸市 Hirado, 佐々町 Saza, 佐世保市 Sasebo, 川棚町 Kawatana, 東彼杵町 Higashisonogi,
  大村市 Omura, 長与町 Nagayo, 時津町 Togitsu, 西海市 Saikai, 長崎市 Nagasaki, 諫早市 Isahaya,
  雲仙市 Unzen, 南島原市 Minamishimabara, 小値賀町 Ojika, 新上五島町 Shinkamigoto, 五島市 Goto
731 長崎県 Nagasaki
  壱岐市 Iki, 対馬市 Tsushima
740 熊本県 Kumamoto
  苓北町 Reihoku, 天草市 Amakusa
750 大分県 Oita
  中津市 Nakatsu, 宇佐市 Usa, 豊後高田市 Bungotakada, 姫島村 Himeshima, 国東市 Kunisaki, 杵築市 Kitsuki,
  日出町 Hiji, 別府市 Beppu, 大分市 Oita
751 大分県 Oita
  大分市 Oita, 臼杵市 Usuki, 津久見市 Tsukumi, 佐伯市 Saiki
760 宮崎県 Miyazaki
  延岡市 Nobeoka, 門川町 Kadogawa, 日向市 Hyuga, 都農町 Tsuno, 川南町 Kawaminami, 高鍋町 Takanabe,
  新富町 Shintomi, 宮崎市 Miyazaki, 日南市 Nichinan, 串間市 Kushima
770 鹿児島県 Kagoshima
  志布志市 Shibushi, 大崎町 Osaki, 東串良町 Higashikushira, 肝付町 Kimotsuki, 南大隅町 Minamiosumi
771 鹿児島県 Kagoshima
  西之表市 Nishinoomote, 中種子町 Nakatane, 南種子町 Minamitane, 屋久島町 Yakushima, 三島村 Mishima
772 鹿児島県 Kagoshima
  十島村 Toshima, 奄美市 Amami, 龍郷町 Tatsugo, 大和村 Yamato, 宇検村 Uken, 瀬戸内町 Setouchi,
  喜界町 Kikai, 徳之島町 Tokunoshima, 天城町 Amagi, 伊仙町 Isen, 和泊町 Wadomari, 知名町 China,
  与論町 Yoron
773 鹿児島県 Kagoshima
  南大隅町 Minamiosumi, 錦江町 Kinko, 鹿屋市 Kanoya, 垂水市 Tarumizu, 霧島市 Kirishima, 姶良市 Aira,
  鹿児島市 Kagoshima, 指宿市 Ibusuki, 南九州市 Minamikyushu, 枕崎市 Makurazaki, 南さつま市 Minamisatsuma,
  日置市 Hioki, いちき串木野市 Ichikikushikino, 薩摩川内市 Satsumasendai, 阿久根市 Akune, 長島町 Nagashima,
  出水市 Izumi
800 沖縄県 Okinawa
  国頭村 Kunigami, 大宜味村 Ogimi, 東村 Higashi, 名護市 Nago, 今帰仁村 Nakijin, 本部町 Motobu, 伊江村 Ie,
  伊平屋村 Iheya, 伊是名村 Izena, 恩納村 Onna, 宜野座村 Ginoza, 金武町 Kin, うるま市 Uruma, 沖縄市 Okinawa,
  読谷村 Yomitan, 嘉手納町 Kadena, 北谷町 Chatan, 北中城村 Kitanakagusuku, 中城村 Nakagusuku,
  宜野湾市 Ginowan, 浦添市 Urasoe, 西原町 Nishihara, 与那原町 Yonabaru, 那覇市 Naha, 豊見城市 Tomigusuku,
  南城市 Nanjo, 八重瀬町 Yaese, 糸満市 Itoman, 渡嘉敷村 Tokashiki, 座間味村 Zamami, 粟国村 Aguni,
  渡名喜村 Tonaki, 久米島町 Kumejima
801 沖縄県 Okinawa
  北大東村 Kitadaito, 南大東村 Minamidaito
802 沖縄県 Okinawa
  宮古島市 Miyakojima, 多良間村 Tarama, 石垣市 Ishigaki, 竹富町 Taketomi, 与那国町 Yonaguni
"""
