package heading

import (
	"regexp"
	"slices"
	"strings"

	"siteplan/schema"
)

// This file holds the words of the tables of a network study: those of products, periods and side constraints.

// IsStudyTable reports whether a table is one of those. They were added after the first release, so their headers and
// their short names mean nothing in a file that holds other tables.
func IsStudyTable(table string) bool { return studySheets[table] != nil }

// studySheets gives the short names of those tables.
var studySheets = map[string]set{
	"instance_products": setOf("products product items skus"),
	"instance_periods":  setOf("periods period seasons"),
	"demand_quantities": setOf("quantities orders orderlines forecast customerquantities demandbyproduct",
		"demandbyperiod"),
	"facility_products": setOf(each(siteWords, "products")),
	"lane_products":     setOf("productlanes"),
	"side_constraints":  setOf("constraints"),
}

// StudyTableNamed returns the table of a study that has a short name, such as "products", or "".
func StudyTableNamed(name string) string {
	for table, names := range studySheets {
		if names[Fold(name)] {
			return table
		}
	}
	return ""
}

// StudyHeaders returns the headers that are known only in one table of a study. It returns none for any other table.
func StudyHeaders(name string) []string {
	var headers []string
	if table, err := schema.LookupTable(name); err == nil && IsStudyTable(name) {
		for _, c := range table.Columns {
			headers = append(headers, Names(name, c.Name)...)
		}
	}
	return headers
}

// hints gives the words by which a header may stand for a column of a study. Such a reading is said aloud.
var hints = map[string]set{
	"product": setOf("product products sku item commodity material article goods produkt artikel produit"),
	"period": setOf("period month year quarter week season date scenario periode monat jahr datum mois année mes",
		"año"),
	"position": setOf("position order sequence seq rank"),
	"weight":   setOf("weight probability prob discount factor length duration days weeks months years"),
	"volume":   setOf("volume cube size space weight load pallets"),
}

// Hints reports whether any word of the header may stand for a column of a study.
func (h Heading) Hints(column string) bool { return h.says(hints[column]) }

// IsHint reports whether the header is no more than such a word, as "SKU" and "Item code" are, but not "Month 1".
func (h Heading) IsHint(column string) bool {
	return slices.ContainsFunc([]string{"", "id", "code", "no", "number", "name"}, func(suffix string) bool {
		word, found := strings.CutSuffix(h.Folded, suffix)
		return found && hints[column][word]
	})
}

// valueWords gives the words that say which column the cells under a header of a wide table are.
var valueWords = map[string]string{
	"quantity":  "quantity|qty|demand|population|pop|volume|units|orders|sales|forecast",
	"price":     "unit[ _]?price|price",
	"penalty":   "penalty",
	"capacity":  "capacity|cap",
	"unit_cost": "(?:unit|handling|production|transport|variable)[ _]?cost|cost|rate|freight",
}

// labelled holds, for each of those columns, the patterns that find the rest of such a header.
var labelled = func() map[string][]*regexp.Regexp {
	const gap = `[\s_:.-]+`
	patterns := map[string][]*regexp.Regexp{}
	for column, words := range valueWords {
		word := "(?:" + words + ")"
		for _, pattern := range []string{
			word + `\s*[(\[](.+)[)\]]`,
			word + gap + `(?:(?:of|for|in)\s+)?(.+)`,
			word + `(\d.*)`,
			`(.+?)\s*[(\[]` + word + `[)\]]`,
			`(.+?)` + gap + word,
		} {
			patterns[column] = append(patterns[column], regexp.MustCompile(`(?i)^`+pattern+`$`))
		}
	}
	return patterns
}()

// Label is the header of a wide table, taken apart.
type Label struct {
	// Text is the product or the period that it names. It is empty if the header names none.
	Text string
	// Column is the one that its cells are, if it says: capacity, for "Capacity Apples".
	Column string
	// Scaled is set if it gives a scale, as "Apples (000s)" does.
	Scaled bool
}

// noLabels are the words of a figure that is about all products or periods.
var noLabels = setOf("total totals sum gesamt summe average avg mean fixed startup shutdown closing opening")

// ParseLabel takes apart a header of a wide table that has some columns.
func ParseLabel(header string, columns []string) Label {
	var label Label
	if name, aside := cutAside(header); Parse(aside).IsOnlyUnits() {
		header, label.Scaled = strings.TrimSpace(name), Parse("value "+aside).Measure().Scale != 0
	}
	label.Text = header
	for _, column := range columns {
		for _, pattern := range labelled[column] {
			if found := pattern.FindStringSubmatch(header); found != nil && label.Column == "" {
				label.Text, label.Column = found[1], column
			}
		}
	}
	if h := Parse(label.Text); h.says(noLabels) || h.isNumbering() ||
		(label.Column != "" && h.IsOnlyUnits()) {
		label.Text = ""
	}
	return label
}

// isNumbering reports whether a header is that of codes, as "Zip" and "Order No" are, but not "Product No 1".
func (h Heading) isNumbering() bool {
	return h.IsCode() || (len(h.words) > 0 && numberingWords[h.words[len(h.words)-1]])
}

var numberingWords = setOf("id ids no nr number code")

// IsOnlyUnits reports whether a text has no word but those of a unit, as "kg per day" has none.
func (h Heading) IsOnlyUnits() bool {
	return slices.ContainsFunc(h.words, func(word string) bool { return isUnit(word) || word == "t" }) &&
		!slices.ContainsFunc(h.words, func(word string) bool { return !isUnit(word) && !unitFillers[word] })
}

var unitFillers = setOf("per in s t")

// ValueSaid returns which of capacity and unit_cost a title speaks of, or "" if it is neither or both.
func (h Heading) ValueSaid() string {
	switch capacity := h.says(capacityWords); {
	case capacity && !h.IsCost():
		return "capacity"
	case h.IsCost() && !capacity:
		return "unit_cost"
	default:
		return ""
	}
}
