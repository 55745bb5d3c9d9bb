package published

// redundantPrimalDual is the algorithm of Bumb 2002, 3.2.2, for the uncapacitated problem in
// which every client needs the same number r of different sites.
//
// It scales the fixed costs, runs saturate and augments, as charikarGuha does. The cost is within
// 1.853 of the optimum. It takes O(m^2 n). Without augmentation it is unscaled by default, and has the guarantee of
// jainVazirani (Theorem 3.2).
func redundantPrimalDual(in *instance) ([]bool, error) {
	if in.options.is(augmentOption, no) {
		return saturate(in.scaled(in.options.number(scaleOption, unscaled)))
	}
	return scaleAndAugment(in, balancedScale, saturate)
}

func redundantPrimalDualGuarantee(o options) guarantee {
	if o.is(augmentOption, no) {
		return jainVaziraniGuarantee(o)
	}
	return charikarGuhaGuarantee(balancedScale)(o)
}

// saturate is the dual ascent in which a site opens as soon as it is fully paid.
//
// A client that has reached r open sites is directly saturated. It freezes, and blocks each
// closed site to which it has contributed, so that no client pays for more than r. A client at a
// blocked site is saturated too, since r open sites are within three times its price (Lemma 3.3).
// So no blocked site is ever fully paid. Bumb's definition of saturation has further cases, in
// which this does not freeze a client.
func saturate(in *instance) ([]bool, error) {
	s := saturation{
		ascent:      newDualAscent(in),
		redundancy:  in.redundancy,
		openReached: make([]int, in.clients()),
		blocked:     make([]bool, in.sites()),
	}
	err := s.ascent.run(ascentRules{onReach: s.reach, onPaid: s.reachOpen})
	return in.setOf(s.ascent.paid), err
}

type saturation struct {
	ascent     *dualAscent
	redundancy []int
	// openReached counts the open sites that each client has reached.
	openReached []int
	blocked     []bool
}

func (s *saturation) reach(client, site int) {
	if s.blocked[site] {
		s.freeze(client)
	} else if s.ascent.isPaid(site) {
		s.reachOpen(client, site)
	}
}

func (s *saturation) reachOpen(client, _ int) {
	s.openReached[client]++
	if s.openReached[client] != s.redundancy[client] {
		return
	}
	s.freeze(client)
	a := s.ascent
	for _, event := range a.reached[client] {
		contributed := event.at < a.price[client]
		if contributed && !a.isPaid(event.site) && !s.blocked[event.site] {
			s.block(event.site)
		}
	}
}

func (s *saturation) block(site int) {
	s.blocked[site] = true
	for _, event := range s.ascent.payments[site].arrivals {
		s.freeze(event.client)
	}
}

func (s *saturation) freeze(client int) {
	if s.ascent.isActive(client) {
		s.ascent.freeze(client)
	}
}
