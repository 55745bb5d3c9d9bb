package priced

import (
	"bytes"
	"encoding/gob"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
)

// memoryHeader starts a stored memory. It changes with the meaning of any field.
const memoryHeader = "priced 1\n"

// memory is what one solve leaves for the next, in any process, beside the assignment multipliers. It holds no bound,
// so one that is stale or damaged costs only time. Its fields are exported so that it can be stored.
type memory struct {
	// Sides and Rows have the multipliers that are not 0, by key, and Openings the openings, by id.
	Sides, Rows, Openings []named
	// Cost is that of the plan, and Scale that of the point.
	Cost, Scale float64
}

type named struct {
	Name  string
	Value float64
}

func namedValues(values []float64, name func(k int) string) (list []named) {
	for k, value := range values {
		if value != 0 {
			list = append(list, named{Name: name(k), Value: value})
		}
	}
	return list
}

// valuesOf is the reverse of namedValues, for some number of values.
func valuesOf(list []named, count int, name func(k int) string) []float64 {
	byName := map[string]float64{}
	for _, one := range list {
		if math.Abs(one.Value) < math.MaxFloat32 {
			byName[one.Name] = one.Value
		}
	}
	values := make([]float64, count)
	for k := range values {
		values[k] = byName[name(k)]
	}
	return values
}

func (f *formulation) sideKey(k int) string { return f.sides.rows[k].key }

func (f *formulation) rowKey(k int) string { return f.sites.Rows.Rows()[k].Key }

func (f *formulation) siteID(i int) string { return f.net.Problem.Facilities[i].ID }

// warmStart returns what the next solve can start from.
func (s *solver) warmStart() model.Warm {
	form, r := s.form, s.relaxation
	multipliers := slices.Repeat([]float32{float32(math.NaN())}, len(form.net.Demands))
	for j, c := range form.clients {
		multipliers[c.demand] = roundedDown(r.point.Multipliers[j])
	}
	m := memory{
		Sides:    namedValues(r.prices.multipliers, form.sideKey),
		Rows:     namedValues(r.point.RowMultipliers, form.rowKey),
		Openings: namedValues(r.point.Openings, form.siteID),
		Cost:     s.cost,
		Scale:    r.point.Scale,
	}
	encoded := bytes.NewBufferString(memoryHeader)
	if gob.NewEncoder(encoded).Encode(m) != nil {
		return model.Warm{}
	}
	return model.Warm{Multipliers: multipliers, State: encoded.Bytes()}
}

// memoryOf returns the memory in a warm start, or nil unless that has a sound one for a row of the sides.
func memoryOf(warm *model.Warm, s *sides) *memory {
	if warm == nil {
		return nil
	}
	var m memory
	encoded, ours := bytes.CutPrefix(warm.State, []byte(memoryHeader))
	if !ours || gob.NewDecoder(bytes.NewReader(encoded)).Decode(&m) != nil {
		return nil
	}
	multipliers := valuesOf(m.Sides, len(s.rows), func(k int) string { return s.rows[k].key })
	sound := m.Scale > 0 && m.Scale < math.MaxFloat32 && math.Abs(m.Cost) < math.MaxFloat32
	if !sound || !slices.ContainsFunc(multipliers, func(multiplier float64) bool { return multiplier != 0 }) {
		return nil
	}
	return &m
}

// resume goes to the point of an earlier solve, tries the anchor as it is, and proves the bound there.
func (s *solver) resume(m *memory, ofDemands []float32) {
	form, r := s.form, s.relaxation
	s.stepper.resume(valuesOf(m.Sides, len(form.sides.rows), form.sideKey))
	r.prices, r.point.Scale = form.price(s.stepper.multipliers), m.Scale
	r.point.RowMultipliers = valuesOf(m.Rows, len(form.sites.Rows.Rows()), form.rowKey)
	for i, opening := range valuesOf(m.Openings, len(form.usable), form.siteID) {
		if form.usable[i] {
			r.point.Openings[i] = max(0, min(1, opening))
		}
	}
	for j, c := range form.clients {
		if int(c.demand) < len(ofDemands) && ofDemands[c.demand] >= 0 {
			r.point.Multipliers[j] = float64(ofDemands[c.demand])
		}
	}
	r.chooseMembers(nil, s.rng)
	r.setPrices(s.runner, r.prices)
	s.consider(r.anchor)
	r.evaluate(s.runner)
	if s.prove() && !s.done() && !r.lists.holdAllSites() {
		r.chooseMembers(&r.certificate, s.rng)
	}
}
