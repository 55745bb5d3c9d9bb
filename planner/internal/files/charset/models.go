package charset

import (
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
)

// model gives the cost of decoded text, which begins and ends with a space.
type model struct {
	name string
	cost func(text []rune, e encoding.Encoding) float64
}

// The letters outside ASCII of Polish, Czech, Slovak, Hungarian, Croatian and Slovene, and Romanian.
var centralEuropean = []string{
	"ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ",
}

// The letters of each alphabet, with the most frequent first.
const (
	cyrillic = "оаеинрсктвлмдпуяйбгьызчіхжцшюфјщэъїєёўњљћђґџѓќѕ"
	greek    = "αοινετρσκλςμπίάηυόέδγήύχωθβφώζξψϊΐϋΰ"
	hebrew   = "יוהלרמאתבנשקדסעםחכפטןגצזףךץ"
	arabic   = "اليمونرتبةدسكعفقهحجأشطصخزإغىضثئذءظآؤپچگکژ"
	thai     = "านรอกเงมีัย่ลวิ้ดทสตะบปคแุหพ์ูชขจโไ็ืำใธศซผถณึภฟญษฮฐฉ๊ฎฝฤฏฒฑฬฆๆฯ๋ฌ"
)

// The most frequent characters in the names of places and in the headers of tables.
const (
	simplified = "市省区县镇乡村州北南东西中京上海山江河湖广天津重庆安宁阳德川城门林大新武汉成都深圳苏杭长沙名称需求量纬经度" +
		"地址编号客户仓库容本费用路街道国人口的一平华兴昌台源化龙江岛尔斯拉特克亚里尼马"
	traditional = "市縣區鄉鎮村里臺台北南東西中高雄新竹桃園基隆嘉義苗栗彰化雲林屏宜蘭花蓮港香九龍山大名稱需求量緯經度" +
		"地址編號客戶倉庫容成本費用路街道國人口的一省州安平島爾斯拉特克亞尼馬"
	japanese = "市区町村都道府県郡東西南北京大阪名古屋横浜札幌福岡神戸川崎山田島本中野井松原宮城広仙台千葉緯経度需要量" +
		"住所番号顧客倉庫容費用店人口国州日新高長"
	korean = "시도군구동읍면리서울부산대인천광주전경기강원충청북남라상제수성안양이름위요량소고객창용비지역명번호국" +
		"아스르나트니카마가사"
)

// models has Windows-1252 first. Of two that read some text alike, the earlier is named.
var models = []model{
	{Western, latin(nil)},
	{"windows-1250", latin(centralEuropean)},
	{"iso-8859-2", latin(centralEuropean)},
	{"windows-1254", latin([]string{"çğıiöşüâ"})},
	{"windows-1257", latin([]string{"ąčęėįšųūž", "āčēģīķļņšūž"})},
	{"windows-1251", alphabet(cyrillic)},
	{"koi8-r", alphabet(cyrillic)},
	{"koi8-u", alphabet(cyrillic)},
	{"ibm866", alphabet(cyrillic)},
	{"windows-1253", alphabet(greek)},
	{"windows-1255", alphabet(hebrew)},
	{"windows-1256", alphabet(arabic)},
	{"windows-874", alphabet(thai)},
	{"shift_jis", eastAsian(japanese, zone{0x829f, 0x8396, kana}, zone{0x889f, 0x9872, usual})},
	{"euc-jp", eastAsian(japanese, zone{0xa4a1, 0xa5f6, kana}, zone{0xb0a1, 0xcfd3, usual})},
	{"gbk", eastAsian(simplified, zone{0xb0a1, 0xd7f9, usual})},
	{"big5", eastAsian(traditional, zone{0xa440, 0xc67e, usual})},
	{"euc-kr", eastAsian(korean, zone{0xb0a1, 0xc8fe, usual})},
}

// The costs of a character, in bits.
const (
	letter   = 5 // of the language, or a sign where signs stand
	unusual  = 5 // more, for a Western letter in a place where few languages have it
	foreign  = 14
	broken   = 30 // a byte that the encoding does not have
	misplace = 8  // more, for a capital within a word, or for two scripts in one word

	kana     = 8
	frequent = 8
	usual    = 13 // in the first level of a national character set
	rare     = 21
)

func isASCIILetter(r rune) bool { return r < utf8.RuneSelf && unicode.IsLetter(r) }

func isLetter(r rune) bool {
	return (unicode.IsLetter(r) || unicode.IsMark(r)) && !strings.ContainsRune("ºªµƒˆ", r)
}

// signCost returns the cost of a character that is no letter.
func signCost(before, r, after rune) float64 {
	switch {
	case r == utf8.RuneError || unicode.IsControl(r):
		return broken
	case r == '’' && !isLetter(before) && isLetter(after):
		return letter + 3
	case strings.ContainsRune("’‘´–—\u00a0\u00ad·…“”„«»°ºª€№•×®™©", r):
		return letter
	case !isLetter(before) && strings.ContainsRune("¿¡µ", r):
		return letter
	case !isLetter(after) && (!isLetter(before) || before == 'm' || before == 't'): // such as £5, m³ and ft²
		return letter + 1
	default:
		return foreign + 2
	}
}

// caseCost returns what a letter costs more if it is a capital after a small letter.
func caseCost(before, r rune) float64 {
	if unicode.IsLower(before) && unicode.IsUpper(r) {
		return misplace
	}
	return 0
}

// total sums the costs of the characters outside ASCII.
func total(text []rune, cost func(before, r, after rune) float64) (sum float64) {
	for k, r := range text {
		if r >= utf8.RuneSelf {
			sum += cost(text[k-1], r, text[k+1])
		}
	}
	return sum
}

// latin is the model of the cheapest of some languages, or with none, of any mix of Western ones.
func latin(languages []string) func([]rune, encoding.Encoding) float64 {
	costIn := func(text []rune, letterCost func(before, r, after rune) float64) float64 {
		run := 0.0 // of letters outside ASCII, which is seldom long
		return total(text, func(before, r, after rune) float64 {
			if before < utf8.RuneSelf || !isLetter(before) {
				run = 0
			}
			if !isLetter(r) {
				return signCost(before, r, after)
			}
			cost := letterCost(unicode.ToLower(before), unicode.ToLower(r), unicode.ToLower(after))
			cost += caseCost(before, r) + min(run, misplace)
			run = 2*run + 2
			return cost
		})
	}
	return func(text []rune, _ encoding.Encoding) float64 {
		if languages == nil {
			return costIn(text, westernCost)
		}
		least := math.Inf(1)
		for _, letters := range languages {
			least = min(least, costIn(text, func(_, r, _ rune) float64 {
				if strings.ContainsRune(letters, r) {
					return letter
				}
				return foreign
			}))
		}
		return least
	}
}

// westernCost is higher where a Western letter mostly shows that another Latin encoding was misread,
// as the è in Èakovec and the ì in Mìlník do.
func westernCost(before, r, after rune) float64 {
	in := strings.ContainsRune
	var odd bool
	switch r {
	case 'è', 'ò':
		odd = in("aeiouáíý", after) || (!isLetter(before) && isLetter(after))
	case 'ø', 'æ':
		odd = in("aiouáí", after) || (r == 'æ' && before == 'i' && !isLetter(after))
	case 'ì', 'ù':
		odd = isLetter(after)
	case 'ý':
		odd = !isLetter(before) || !isLetter(after) || in("þkn", after)
	case 'þ':
		odd = isLetter(before) && !in("iórvú", after)
	case 'ð':
		odd = !isLetter(before)
	case 'õ':
		odd = !isLetter(after)
	case 'œ':
		odd = !in("ui", after)
	case 'û':
		odd = !in("tlrc", after)
	case 'ÿ':
		odd = true
	}
	if odd {
		return letter + unusual
	}
	return letter
}

// alphabet is the model of a script whose letters are all outside ASCII.
func alphabet(byFrequency string) func([]rune, encoding.Encoding) float64 {
	letters := []rune(byFrequency)
	return func(text []rune, _ encoding.Encoding) float64 {
		return total(text, func(before, r, after rune) float64 {
			rank := slices.Index(letters, unicode.ToLower(r))
			if r == 'Σ' && !isLetter(after) {
				rank = slices.Index(letters, 'ς')
			}
			switch {
			case rank < 0 && isLetter(r):
				return foreign + 2
			case rank < 0:
				return signCost(before, r, after)
			}
			// Frequencies fall by half with every seven or so ranks.
			cost := 3.3 + 4.8*float64(rank)/float64(min(len(letters), 36)) + caseCost(before, r)
			if isASCIILetter(before) || isASCIILetter(after) {
				cost += misplace
			}
			if !isLetter(before) && !isLetter(after) {
				cost += letter // a letter alone is more often a Western sign
			}
			if isLetter(after) && strings.ContainsRune("ςםןףךץة", r) {
				cost += misplace // these only end a word
			}
			return cost
		})
	}
}

// zone is a range of two-byte codes whose characters have one cost.
type zone struct {
	first, last int
	cost        float64
}

// eastAsian is the model of a character set with two bytes to a character.
func eastAsian(frequents string, zones ...zone) func([]rune, encoding.Encoding) float64 {
	return func(text []rune, e encoding.Encoding) float64 {
		encoder := e.NewEncoder()
		return total(text, func(before, r, after rune) float64 {
			code, err := encoder.String(string(r))
			if err != nil || r == utf8.RuneError {
				return broken
			} else if len(code) != 2 {
				return usual - 2 // a half-width kana
			}
			cost := float64(rare)
			for _, z := range zones {
				// Where a zone starts at a high second byte, the low ones are later additions.
				added := z.first&0xff == 0xa1 && code[1] < 0xa1
				if n := int(code[0])<<8 | int(code[1]); n >= z.first && n <= z.last && !added {
					cost = z.cost
				}
			}
			if strings.ContainsRune(frequents+"ー・、。，（）　", r) {
				cost = frequent
			}
			if code[1] < utf8.RuneSelf {
				cost -= 3 // the other models have that byte for nothing
			}
			if isASCIILetter(before) || isASCIILetter(after) {
				cost += misplace
			}
			return cost
		})
	}
}
