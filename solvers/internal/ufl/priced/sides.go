package priced

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

const (
	// mostRows limits the side rows, whose multipliers move one at a time.
	mostRows = 1000
	// mostKinds limits the kinds of pair, all of which are priced in every iteration.
	mostKinds = 200_000
	// slackTolerance is the share by which rounding may take a value past its limit. The checker allows ten times that.
	slackTolerance = 1e-10
	// noKind is the kind of a unit that is not served, which counts in no row.
	noKind = -1
)

// row is a side constraint for one group of sites and one of demands. Its limits and its penalty are for a sum, also
// where the constraint's are for a share or a mean.
type row struct {
	// id is that of the constraint, and key tells the row from all others.
	id, key     string
	least, most float64
	// penalty is +Inf if the row must hold.
	penalty float64
	// byLength says that a unit counts by its distance. onSites says that only openings count.
	byLength, onSites bool
}

func (r *row) hard() bool { return math.IsInf(r.penalty, 1) }

// violation returns how far a value is outside the limits, beyond any rounding error.
func (r *row) violation(value float64) float64 {
	if excess := max(value-r.most, r.least-value); excess > slackTolerance*math.Abs(value) {
		return excess
	}
	return 0
}

// multiplierRange returns the least and the greatest multiplier under which the bound is valid.
func (r *row) multiplierRange() (least, most float64) {
	if !math.IsInf(r.least, -1) {
		least = -r.penalty
	}
	if !math.IsInf(r.most, 1) {
		most = r.penalty
	}
	return least, most
}

// siteTerm is what an open site adds to a row.
type siteTerm struct {
	row   int32
	value float64
}

// sides is the side constraints that are priced: those on flows, and those on sites that have a penalty.
//
// Sites that are in the same groups of every constraint form a class, and so do demands. A band is the distances
// between two of the constraints' limits. A pair's kind is its two classes and its band, and decides its rows.
type sides struct {
	rows []row
	// reaches are the longest distances of all bands but the last, in order.
	reaches       []float64
	sites, demand classes
	// rowsOf lists the rows of each kind, in order.
	rowsOf    [][]int32
	siteTerms [][]siteTerm
	// byLength says that some row does.
	byLength bool
}

// isPriced reports whether a constraint is one of the sides, and not a row of the network.
func isPriced(c *model.SideConstraint) bool { return !network.OnSites(c) || !math.IsInf(c.Penalty, 1) }

func countsLength(c *model.SideConstraint) bool {
	return c.Measure == model.QuantityDistance || c.Measure == model.MeanDistance
}

// newSides states a problem's constraints. It reports false if they have too many rows or kinds, if two limits
// contradict each other, or if one rewards distance, under which no neighbour list would have a floor.
func newSides(p *model.Problem) (*sides, bool) {
	s := &sides{
		sites:     oneClass(len(p.Facilities)),
		demand:    oneClass(len(p.Demands)),
		siteTerms: make([][]siteTerm, len(p.Facilities)),
	}
	var onFlows []*model.SideConstraint
	rows := 0
	for k := range p.SideConstraints {
		c := &p.SideConstraints[k]
		if !isPriced(c) {
			continue
		}
		rows += c.Facilities.Count() * c.Demands.Count()
		if rows > mostRows || c.AtLeast > c.AtMost || (countsLength(c) && c.AtLeast > 0) {
			return nil, false
		}
		if network.OnSites(c) {
			s.addSiteRows(p, c)
			continue
		}
		onFlows = append(onFlows, c)
		s.sites.refine(&c.Facilities)
		s.demand.refine(&c.Demands)
		if reach := distance.Reach(p, c.Within); !math.IsInf(reach, 1) && !slices.Contains(s.reaches, reach) {
			s.reaches = append(s.reaches, reach)
		}
		if s.kinds() > mostKinds {
			return nil, false
		}
	}
	slices.Sort(s.reaches)
	s.rowsOf = make([][]int32, s.kinds())
	for _, c := range onFlows {
		s.addFlowRows(p, c)
	}
	return s, true
}

func (s *sides) bands() int { return len(s.reaches) + 1 }

func (s *sides) kinds() int { return s.demand.count() * s.bands() * s.sites.count() }

// band returns the band of a distance. One that is not known is within no limit.
func (s *sides) band(length float64) (band int) {
	for band < len(s.reaches) && (length > s.reaches[band] || math.IsNaN(length)) {
		band++
	}
	return band
}

func (s *sides) kind(siteClass, demandClass int32, band int) int32 {
	return (demandClass*int32(s.bands())+int32(band))*int32(s.sites.count()) + siteClass
}

func (s *sides) kindOf(site, demand int32, length float64) int32 {
	return s.kind(s.sites.of[site], s.demand.of[demand], s.band(length))
}

func (s *sides) addSiteRows(p *model.Problem, c *model.SideConstraint) {
	for _, r := range network.SideRows(p, c) {
		for _, term := range r.Terms {
			value := term.Opening + term.FixedCost*p.Facilities[term.Site].FixedCost
			s.siteTerms[term.Site] = append(s.siteTerms[term.Site], siteTerm{row: int32(len(s.rows)), value: value})
		}
		s.rows = append(s.rows, row{id: c.ID, key: r.Key, least: r.Min, most: r.Max, penalty: c.Penalty, onSites: true})
	}
}

func (s *sides) addFlowRows(p *model.Problem, c *model.SideConstraint) {
	first := int32(len(s.rows))
	wanted, hasProduct := make([]float64, c.Demands.Count()), c.Product == model.None || c.Product == 0
	for j := range p.Demands {
		if group := c.Demands.Group(int32(j)); group != model.None && hasProduct {
			wanted[group] += p.Demands[j].Quantity
		}
	}
	for siteGroup := range c.Facilities.Count() {
		for demandGroup, quantity := range wanted {
			r := flowRow(c, quantity)
			r.key = c.ID + "\x00" + nameOf(&c.Facilities, siteGroup) + "\x00" + nameOf(&c.Demands, demandGroup)
			s.rows = append(s.rows, r)
		}
	}
	s.byLength = s.byLength || countsLength(c)

	lastBand := s.band(distance.Reach(p, c.Within))
	for siteClass, site := range s.sites.members {
		for demandClass, demand := range s.demand.members {
			siteGroup, demandGroup := c.Facilities.Group(site), c.Demands.Group(demand)
			if siteGroup == model.None || demandGroup == model.None || !hasProduct {
				continue
			}
			for band := 0; band <= lastBand; band++ {
				kind := s.kind(int32(siteClass), int32(demandClass), band)
				s.rowsOf[kind] = append(s.rowsOf[kind], first+siteGroup*int32(len(wanted))+demandGroup)
			}
		}
	}
}

// flowRow returns a constraint's row for a group of demands that want some quantity.
func flowRow(c *model.SideConstraint, wanted float64) row {
	r := row{id: c.ID, least: c.AtLeast, most: c.AtMost, penalty: c.Penalty, byLength: countsLength(c)}
	if r.least <= 0 {
		r.least = math.Inf(-1)
	}
	switch {
	case c.Measure != model.Share && c.Measure != model.MeanDistance:
	case wanted == 0:
		r.least, r.most = math.Inf(-1), math.Inf(1)
	default:
		r.least, r.most, r.penalty = r.least*wanted, r.most*wanted, r.penalty/wanted
	}
	return r
}

func nameOf(grouping *model.Grouping, group int) string {
	if len(grouping.Names) == 0 {
		return ""
	}
	return grouping.Names[group]
}

// coefficient returns what a unit that travels some distance adds to one of its rows.
func (s *sides) coefficient(row int32, length float64) float64 {
	if s.rows[row].byLength {
		return length
	}
	return 1
}

// add adds some quantity on a pair to the rows' values.
func (s *sides) add(values []float64, kind int32, length, quantity float64) {
	if kind == noKind {
		return
	}
	for _, r := range s.rowsOf[kind] {
		values[r] += quantity * s.coefficient(r, length)
	}
}

// addSite adds a site that is open by some share.
func (s *sides) addSite(values []float64, site int, opening float64) {
	for _, term := range s.siteTerms[site] {
		values[term.row] += opening * term.value
	}
}

// judge returns the penalties of some values, and whether they meet every row that must hold.
func (s *sides) judge(values []float64) (penalties float64, feasible bool) {
	feasible = true
	for k := range s.rows {
		switch r, violation := &s.rows[k], s.rows[k].violation(values[k]); {
		case violation == 0:
		case r.hard():
			feasible = false
		default:
			penalties += violation * r.penalty
		}
	}
	return penalties, feasible
}

// classes divides sites or demands by their groups.
type classes struct {
	of []int32
	// members has one member of each class.
	members []int32
}

func oneClass(members int) classes {
	return classes{of: make([]int32, members), members: make([]int32, min(1, members))}
}

func (c *classes) count() int { return len(c.members) }

// refine splits each class by one more grouping.
func (c *classes) refine(grouping *model.Grouping) {
	if grouping.Of == nil {
		return
	}
	type part struct{ class, group int32 }
	numbers := map[part]int32{}
	c.members = nil
	for k, group := range grouping.Of {
		own := part{class: c.of[k], group: group}
		number, known := numbers[own]
		if !known {
			number = int32(len(c.members))
			numbers[own], c.members = number, append(c.members, int32(k))
		}
		c.of[k] = number
	}
}
