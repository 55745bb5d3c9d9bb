package heading

import (
	"slices"
	"strings"
	"unicode"
)

// Measure is what a header says of its unit. An empty field says nothing.
type Measure struct {
	// Scale is what the values must be multiplied by, as 1000 for "($000)", or 0.
	Scale    float64
	Currency string
	// Load is a unit of quantity or of floor area, Length one of distance, and Time one of travel time.
	Load, Length, Time string
	// Period is that of "per day" or "monthly".
	Period string
	// PerLoad is the unit of "per ton", and PerOther anything else after "per", such as a length or a trip.
	PerLoad, PerOther string
}

// spellings maps each way of writing something to its first.
func spellings(groups ...string) map[string]string {
	names := map[string]string{}
	for _, group := range groups {
		words := strings.Fields(group)
		for _, word := range words {
			names[word] = words[0]
		}
	}
	return names
}

var (
	currencies = spellings("$ usd dollar dollars kusd musd", "€ eur euro euros keur meur teur", "£ gbp", "¥ jpy",
		"chf", "₹ inr")
	loads = spellings("units unit pcs pieces piece items item each", "kg kgs kilogram kilograms",
		"tonnes tonne tons ton t", "lb lbs pound pounds", "cwt", "pallets pallet", "cases case", "boxes box",
		"litres litre liters liter l", "gallons gallon gal", "truckloads truckload", "sqft sf", "sqm")
	lengths = spellings("km kms kilometres kilometre kilometers kilometer", "miles mile mi",
		"metres metre meters meter m", "feet foot ft")
	times   = spellings("minutes minute mins min", "seconds second secs sec s", "hours hour hrs hr h")
	periods = spellings("hour hourly hr h", "day daily d", "week weekly wk", "month monthly mo",
		"quarter quarterly", "year annual annually yearly annum yr y a")

	scales = map[string]float64{
		"000": 1e3, "thousand": 1e3, "thousands": 1e3, "tsd": 1e3, "teur": 1e3, "keur": 1e3, "kusd": 1e3,
		"000000": 1e6, "million": 1e6, "millions": 1e6, "mn": 1e6, "mio": 1e6, "mln": 1e6, "meur": 1e6, "musd": 1e6,
		"billion": 1e9, "billions": 1e9, "bn": 1e9, "hundreds": 100, "lakh": 1e5, "lakhs": 1e5, "crore": 1e7,
		"cents": 0.01, "%": 0.01, "percent": 0.01,
	}
	// These are scales only in brackets or at the end of a header.
	shortScales = map[string]float64{"k": 1e3, "100": 100, "1000": 1e3, "1000000": 1e6, "m": 1e6, "mm": 1e6}
)

// Sizes gives the units that can be converted, each in the smallest of its kind.
var Sizes = map[string]float64{
	"metres": 1, "feet": 0.3048, "km": 1000, "miles": 1609.344,
	"seconds": 1, "minutes": 60, "hours": 3600,
	"day": 1, "week": 7, "month": 365.0 / 12, "quarter": 365.0 / 4, "year": 365, "hour": 1.0 / 24,
	"kg": 1, "tonnes": 1000, "lb": 0.45359237,
}

func isUnit(word string) bool {
	_, scaled := scales[word]
	named := currencies[word] + loads[word] + lengths[word] + periods[word]
	return scaled || word == "k" || (named != "" && (len(word) > 1 || !unicode.IsLetter(rune(word[0]))))
}

// Measure reads the unit in a header.
func (h Heading) Measure() Measure {
	words := joinSquares(slices.Concat(h.words, h.aside))
	// A single letter, or "min", is a unit only where units stand: in the brackets, or after the name.
	unitsFrom := max(1, len(words)-max(1, len(h.aside)))
	var m Measure
	for at := 0; at < len(words); at++ {
		if words[at] == "per" && at+1 < len(words) {
			at++
			m.readDivisor(words[at])
			continue
		}
		besideCurrency := (at > 0 && currencies[words[at-1]] != "") ||
			(at+1 < len(words) && currencies[words[at+1]] != "")
		m.readUnit(words[at], at >= unitsFrom || besideCurrency, besideCurrency || !h.mayBeLength())
	}
	if m.Scale != 0 && m.Time == "seconds" {
		m.Time = "" // It was the end of "000s".
	}
	return m
}

func (h Heading) mayBeLength() bool {
	return !h.says(costWords) && !h.says(quantityWords) && !h.says(capacityWords)
}

// joinSquares makes one word of "sq ft", "m2" and the like, and of "m3".
func joinSquares(words []string) []string {
	text := strings.NewReplacer(
		" sq ft ", " sqft ", " square feet ", " sqft ", " square foot ", " sqft ",
		" ft 2 ", " sqft ", " ft ² ", " sqft ",
		" sq m ", " sqm ", " square metres ", " sqm ", " square meters ", " sqm ",
		" m 2 ", " sqm ", " m ² ", " sqm ",
		" m 3 ", " cubic ",
	).Replace(" " + strings.Join(words, " ") + " ")
	return strings.Fields(text)
}

func (m *Measure) readDivisor(word string) {
	switch {
	case periods[word] != "":
		m.Period = periods[word]
	case loads[word] != "" && !IsArea(loads[word]):
		m.PerLoad = loads[word]
	default:
		m.PerOther = word
	}
}

func (m *Measure) readUnit(word string, placedAsUnit, mIsMillion bool) {
	if currencies[word] != "" {
		m.Currency = currencies[word]
	}
	short := len(word) == 1 || word == "min"
	switch {
	case scales[word] != 0:
		m.Scale = scales[word]
	case short && !placedAsUnit:
	case shortScales[word] != 0 && placedAsUnit && (word[0] != 'm' || mIsMillion):
		m.Scale = shortScales[word]
	case strings.HasSuffix(word, "ly") || word == "annual":
		m.Period = periods[word]
	case loads[word] != "" && word != "unit":
		m.Load = loads[word]
	case lengths[word] != "":
		m.Length = lengths[word]
	case times[word] != "":
		m.Time = times[word]
	}
}

// IsArea reports whether a unit of load is one of floor area.
func IsArea(unit string) bool { return unit == "sqft" || unit == "sqm" }
