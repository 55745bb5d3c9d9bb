package grid

import (
	"hash/maphash"
	"slices"
	"strings"

	"siteplan/planner/internal/files/heading"
	"siteplan/planner/internal/files/sheet"
)

const (
	// A sample has about this many rows, and fewer if they are wide or long.
	sampleRows  = 1000
	sampleCells = 200_000
	sampleBytes = 32 << 20
	leastSample = 4
	// manyWords is the number of words after which a column's cells are no longer tried as numbers.
	manyWords = 64
)

// Profile counts the kinds of cell in a column.
type Profile struct {
	Filled int
	// Missing cells say that they have no number, as NA does. Words are the others that are no number.
	Missing, Words int
	// Codes are the numbers that would lose something as one, such as 007. Quoted ones are text in JSON.
	Codes, Quoted int
	// Clocks are the codes that are times, such as 1:05:00.
	Clocks int

	wholes int // cells of nothing but digits
	// points and commas count the numbers that prove a decimal mark. The doubts count those whose
	// one mark could as well group thousands, as in 1,234.
	points, commas, pointDoubts, commaDoubts int
}

// IsNumbers reports whether the column has numbers, and more of them than words.
func (p Profile) IsNumbers() bool { return p.Filled-p.Missing > 2*p.Words }

// IsWholeNumbers reports whether the column has nothing but plain whole numbers.
func (p Profile) IsWholeNumbers() bool { return p.Filled > 0 && p.wholes == p.Filled && p.Codes == 0 }

// IsWords reports whether the column has words, and no number.
func (p Profile) IsWords() bool { return p.Words > 0 && p.Words == p.Filled-p.Missing }

func (p *Profile) add(c sheet.Cell) {
	p.Filled++
	if IsDigits(c.Text) {
		p.wholes++
	}
	if c.Kind == sheet.Number {
		return
	}
	if p.Words >= manyWords || c.Text == "" {
		p.Words++
		return
	}
	if heading.IsMissing(c.Text) {
		p.Missing++
		return
	}
	n, ok := readNumeral(c.Text, false)
	ornate := !ok && strings.ContainsAny(c.Text, "°ºNSEW")
	if ornate {
		n, ok = readNumeral(c.Text, true)
	}
	switch {
	case !ok && clock.MatchString(c.Text):
		p.Clocks++
		p.Codes++
	case !ok:
		p.Words++
		return
	case ornate || isCode(c.Text):
		p.Codes++
	case c.Kind != sheet.Loose:
		p.Quoted++
	}
	switch {
	case n.mark == point:
		p.points++
	case n.mark == comma:
		p.commas++
	case n.doubt == point:
		p.pointDoubts++
	case n.doubt == comma:
		p.commaDoubts++
	}
}

// IsDigits reports whether a text is one or more digits, and nothing else.
func IsDigits(text string) bool {
	for k := range len(text) {
		if text[k] < '0' || text[k] > '9' {
			return false
		}
	}
	return text != ""
}

// isCode reports whether digits would lose something as a number: 01067, +4930, or
// more of them than a number holds.
func isCode(text string) bool {
	const mostDigits = 15
	return text[0] == '+' ||
		(len(text) > 1 && text[0] == '0' && text[1] >= '0' && text[1] <= '9') ||
		(len(text) > mostDigits && !strings.ContainsAny(text, ".,"))
}

// survey reads every row, for the profiles and the sample. It returns the rows that may be no data.
func (g *Grid) survey() (*strays, error) {
	width := len(g.Columns)
	for at := range g.Columns {
		g.Columns[at].Profile = Profile{}
	}
	wanted := min(sampleRows, max(leastSample, sampleCells/max(width, 1)))
	stride, room := uint32(max(1, g.rows.Len/wanted)), sampleBytes
	found := &strays{}
	g.Len, g.Sample, g.Last = 0, nil, sheet.Row{}
	for row, err := range g.Rows() {
		if err != nil {
			return nil, err
		}
		for at, c := range row.Cells[:min(width, len(row.Cells))] {
			if !c.Empty() {
				g.Columns[at].add(c)
			}
		}
		// The rows of a list of lanes repeat in a cycle, which an even stride could fall in with.
		const scatter = 2654435761
		if room > 0 && (g.Len < max(leastSample, wanted/10) || (uint32(g.Len)*scatter>>8)%stride == 0) {
			g.Sample = append(g.Sample, clone(row))
			for _, c := range row.Cells {
				room -= len(c.Text)
			}
		}
		found.see(g, row)
		g.Len, g.Last = g.Len+1, sheet.Row{Number: row.Number, Cells: append(g.Last.Cells[:0], row.Cells...)}
	}
	return found, nil
}

func clone(row sheet.Row) sheet.Row {
	return sheet.Row{Number: row.Number, Cells: slices.Clone(row.Cells)}
}

// Texts returns the distinct texts that the sample has in a column.
func (g *Grid) Texts(at int) []string {
	var list []string
	seen := map[string]bool{}
	for _, row := range g.Sample {
		if c := g.Cell(row, at); !c.Empty() && !seen[c.Text] {
			list, seen[c.Text] = append(list, c.Text), true
		}
	}
	return list
}

// All reports whether the sample has values in a column, and all of them pass a test.
func (g *Grid) All(at int, test func(text string) bool) bool {
	list := g.Texts(at)
	return len(list) > 0 && !slices.ContainsFunc(list, func(text string) bool { return !test(text) })
}

// IsDistinct reports whether every row has a value of its own in a column. It may read all rows.
func (g *Grid) IsDistinct(at int) (bool, error) {
	if g.Columns[at].Filled < g.Len || len(g.Texts(at)) < len(g.Sample) {
		return false, nil
	}
	seed, hashes := maphash.MakeSeed(), make([]uint64, 0, g.Len)
	for row, err := range g.Rows() {
		if err != nil {
			return false, err
		}
		hashes = append(hashes, maphash.String(seed, row.Cells[at].Text))
	}
	slices.Sort(hashes)
	return len(slices.Compact(hashes)) == g.Len, nil
}
