package build

import (
	"errors"
	"slices"

	"siteplan/planner/internal/roads"
	"siteplan/solvers"
)

// This file builds barriers and turn restrictions into a layer's graph.
//
// Each rule is about a run of legs. The runs form a trie, which is used as an Aho-Corasick automaton over the legs
// of a trip. Each state of that, but the empty one, is a copy of the junction at which its run ends. So restrictions
// may go by way of any number of ways, and may overlap. The graph grows only around the restricted junctions.

// noUTurnWithin is how far beyond a turn restriction, in km, one may not turn round where the road goes on.
// Otherwise a U-turn at the very next junction would undo nearly every restriction.
const noUTurnWithin = 0.3

// turnRule forbids a run of legs, or says that whoever takes the first must take them all.
type turnRule struct {
	legs []roads.Leg
	only bool
}

// state is a node of the trie: a run of legs with which some rule begins.
type state struct {
	last roads.Leg
	// forbidden says that the run may not be travelled.
	forbidden bool
	// only, unless it is empty, has the legs that may follow.
	only []roads.Leg
	// continued says that a rule is about what follows it, so that a traveller must be told from any other.
	continued bool
	// shorter is the state of the longest run with which this one ends. It is set along with node.
	shorter int32
	// node is the state's copy in the graph, or 0 while it has none.
	node int32
}

// emptyState is that of a traveller whom no rule binds.
const emptyState = 0

type step struct {
	from int32
	leg  roads.Leg
}

type automaton struct {
	layer *roads.Layer
	// The open legs from junction j are exits[firstExit[j]:firstExit[j+1]].
	firstExit []int32
	exits     []roads.Leg

	states   []state
	children map[step]int32
	// copied has the states that have a node, in the order of those.
	copied []int32
}

var errTangled = errors.New("its turn restrictions and barriers are at junctions of too many roads to be real")

func restrictTurns(l *roads.Layer, rules []turnRule, barred []bool) error {
	if len(rules) == 0 && !slices.Contains(barred, true) {
		return nil
	}
	a := &automaton{layer: l, states: []state{emptyState: {}}, children: map[step]int32{}}
	a.listExits()
	for _, rule := range rules {
		a.addRule(rule)
	}
	nearRule := a.junctionsNear(rules)
	for _, leg := range a.exits {
		if _, to := l.Ends(leg); barred[to] {
			a.addRule(turnRule{legs: []roads.Leg{leg, leg.Reversed()}, only: true})
			first := &a.states[a.children[step{emptyState, leg}]]
			first.only = []roads.Leg{leg.Reversed()} // whatever a restriction allows
		} else if nearRule[to] && l.Speed(leg.Reversed()) > 0 && len(a.exitsOf(to)) > 1 && !a.mustTurnRound(leg) {
			a.addRule(turnRule{legs: []roads.Leg{leg, leg.Reversed()}})
		}
	}
	return a.expand()
}

func (a *automaton) listExits() {
	l := a.layer
	a.firstExit = make([]int32, len(l.Junctions)+1)
	for _, arc := range l.Graph(solvers.RoadKilometres).Arcs {
		leg := roads.LegOf(arc.Segment)
		if arc.Backward {
			leg = leg.Reversed()
		}
		a.exits = append(a.exits, leg)
		a.firstExit[arc.From+1]++
	}
	for j := range l.Junctions {
		a.firstExit[j+1] += a.firstExit[j]
	}
}

func (a *automaton) exitsOf(junction int32) []roads.Leg {
	return a.exits[a.firstExit[junction]:a.firstExit[junction+1]]
}

func (a *automaton) addRule(rule turnRule) {
	var at int32 = emptyState
	for _, leg := range rule.legs {
		if s := &a.states[at]; at != emptyState {
			if s.continued = true; rule.only && !slices.Contains(s.only, leg) {
				s.only = append(s.only, leg)
			}
		}
		next, known := a.children[step{at, leg}]
		if !known {
			next = int32(len(a.states))
			a.children[step{at, leg}] = next
			a.states = append(a.states, state{last: leg})
		}
		at = next
	}
	a.states[at].forbidden = a.states[at].forbidden || !rule.only
}

// mustTurnRound reports whether the restrictions leave no other way on from a leg.
func (a *automaton) mustTurnRound(leg roads.Leg) bool {
	_, to := a.layer.Ends(leg)
	after := a.children[step{emptyState, leg}]
	return after != emptyState && !slices.ContainsFunc(a.exitsOf(to), func(exit roads.Leg) bool {
		return exit != leg.Reversed() && a.allows(after, exit)
	})
}

// junctionsNear marks the junctions that can be reached from a rule's own within noUTurnWithin.
func (a *automaton) junctionsNear(rules []turnRule) []bool {
	l := a.layer
	near, left := make([]bool, len(l.Junctions)), make([]float32, len(l.Junctions))
	var queue []int32
	reach := func(junction int32, km float32) {
		if km > left[junction] {
			near[junction], left[junction], queue = true, km, append(queue, junction)
		}
	}
	for _, rule := range rules {
		for _, leg := range rule.legs[1:] {
			from, _ := l.Ends(leg)
			reach(from, noUTurnWithin)
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, leg := range a.exitsOf(queue[0]) {
			_, to := l.Ends(leg)
			reach(to, left[queue[0]]-float32(l.Segments[leg.Segment()].Km()))
		}
	}
	return near
}

// allows reports whether the rules that begin with the very run of a state let a leg follow.
func (a *automaton) allows(at int32, leg roads.Leg) bool {
	only := a.states[at].only
	return (len(only) == 0 || slices.Contains(only, leg)) && !a.states[a.children[step{at, leg}]].forbidden
}

// follow returns the node that a leg leads to from a state, or false if it may not be taken.
func (a *automaton) follow(from int32, leg roads.Leg) (node int32, allowed bool) {
	var reached []int32 // the states that the trip is then in, from the longest run
	for at := from; ; at = a.states[at].shorter {
		if !a.allows(at, leg) {
			return 0, false
		}
		if next := a.children[step{at, leg}]; a.states[next].continued {
			reached = append(reached, next)
		}
		if at == emptyState {
			break
		}
	}
	if len(reached) == 0 {
		_, node = a.layer.Ends(leg)
		return node, true
	}
	for k, at := range reached[:len(reached)-1] {
		a.states[at].shorter = reached[k+1]
	}
	s := &a.states[reached[0]]
	if s.node == 0 {
		s.node = int32(len(a.layer.Junctions) + len(a.copied))
		a.copied = append(a.copied, reached[0])
	}
	return s.node, true
}

// expand gives the layer a copy for each state that a trip can reach, with its arcs.
func (a *automaton) expand() error {
	l := a.layer
	for leg := range roads.Leg(2 * len(l.Segments)) {
		if _, begins := a.children[step{emptyState, leg}]; begins {
			arc := roads.Arc{Leg: leg}
			arc.From, _ = l.Ends(leg)
			arc.To, _ = a.follow(emptyState, leg)
			l.Diversions = append(l.Diversions, arc)
		}
	}
	// Real roads need fewer than 4 steps for each leg, even if every junction is restricted.
	stepsLeft := 8*len(a.exits) + 1_000_000
	for k := 0; k < len(a.copied); k++ {
		from := a.states[a.copied[k]]
		_, junction := l.Ends(from.last)
		if stepsLeft -= len(a.exitsOf(junction)); stepsLeft < 0 {
			return errTangled
		}
		for _, leg := range a.exitsOf(junction) {
			if to, allowed := a.follow(a.copied[k], leg); allowed {
				l.CopyArcs = append(l.CopyArcs, roads.Arc{From: from.node, To: to, Leg: leg})
			}
		}
	}
	l.Copies = int32(len(a.copied))
	return nil
}
