package charset

import (
	"testing"

	"golang.org/x/text/encoding/htmlindex"
)

func TestEncodingsAreRecognised(t *testing.T) {
	for name, texts := range map[string][]string{
		"windows-1252": {
			"Köln;Zürich;Gießen", "Århus, Ærø, Tromsø", "São João, Conceição, Simões", "Jyväskylä, Määttälä",
			"Seyðisfjörður, Þórshöfn, Mýrdalur", "Põlva, Võru, Jõhvi", "Forlì, Cantù, Mondovì", "Sète, Bogotá, Mèze",
			"L’Haÿ-les-Roses, Crèvecœur", "5 €, 6 €, 7 €€€", "£5, 20 m³, 8 m², 3½, 51°, ±2, ©",
			"Tšuvassia, Fidži, Lääni", "É", "à", "¿Dónde? Nº 5, 1ª", "“A” – B — C…",
		},
		"windows-1250": {"Łódź, Wrocław, Białystok, Częstochowa", "Přerov, Mělník, Děčín, Havířov, Čáslav"},
		"windows-1254": {"Şanlıurfa, Ağrı, Eskişehir, Muş, Çankırı"},
		"windows-1251": {"Москва, Казань, Самара", "МОСКВА, КАЗАНЬ, САМАРА, ТУЛА", "Київ, Львів, Харків"},
		"koi8-r":       {"Москва, Казань, Самара", "москва, казань, самара, тула"},
		"ibm866":       {"Москва, Казань, Самара"},
		"windows-1253": {"Αθήνα, Θεσσαλονίκη, Πάτρα, Λάρισα"},
		"shift_jis":    {"東京, 大阪, 札幌", "さいたま, ポイント"},
		"euc-jp":       {"東京, 大阪, 札幌"},
		"gbk":          {"北京, 上海, 广州"},
		"big5":         {"臺北, 高雄, 新竹"},
		"euc-kr":       {"서울, 부산, 대구"},
	} {
		e, err := htmlindex.Get(name)
		if err != nil {
			t.Fatal(err)
		}
		for _, text := range texts {
			data, err := e.NewEncoder().Bytes([]byte(text + "\n"))
			if guess := Detect(data); err != nil || guess.Name != name || guess.Rival != "" || !IsLegacy(data) {
				t.Errorf("%s in %s: got %s or %q, %v", text, name, guess.Name, guess.Rival, err)
			}
			if IsLegacy([]byte(text + "\n")) {
				t.Errorf("%s is not taken for UTF-8", text)
			}
		}
	}
}

func TestLittleEvidenceNamesARival(t *testing.T) {
	if guess := Detect([]byte("Wroc\xb3aw\n")); guess.Name != Western || guess.Rival != "windows-1250" {
		t.Errorf("got %s or %q", guess.Name, guess.Rival)
	}
}

func FuzzDetect(f *testing.F) {
	f.Add([]byte("K\xf6ln,\x93\x8c\x8b\x9e,\x81\x30\x81\x30\n"))
	f.Fuzz(func(t *testing.T, text []byte) {
		if guess := Detect(text); guess.Encoding == nil || guess.Rival == guess.Name {
			t.Errorf("got %+v", guess)
		}
	})
}
