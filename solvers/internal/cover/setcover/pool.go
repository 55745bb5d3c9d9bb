package setcover

import "math/rand/v2"

// pool is a set of elements with insertion, removal and a random draw in O(1).
type pool struct {
	members []int32
	// position is the index of each member in members.
	position []int32
}

func (p *pool) insert(j int32) {
	p.position[j] = int32(len(p.members))
	p.members = append(p.members, j)
}

func (p *pool) remove(j int32) {
	last := p.members[len(p.members)-1]
	p.members[p.position[j]], p.position[last] = last, p.position[j]
	p.members = p.members[:len(p.members)-1]
}

func (p *pool) draw(rng *rand.Rand) int32 { return p.members[rng.IntN(len(p.members))] }
