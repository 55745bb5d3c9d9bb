package check

import (
	"errors"
	"fmt"
	"slices"

	"siteplan/solvers"
)

// openSites tests the rules on the set of open sites, and charges their fixed costs.
func (t *period) openSites() error {
	fixed, serving := 0.0, 0
	for k, o := range t.open {
		f := &t.Facilities[o.Facility]
		site, err := build(f, o)
		if err != nil {
			return err
		}
		site.Fixed = t.weight * site.unweightedFixed
		t.sites[k] = site
		fixed += site.unweightedFixed
		if f.Level == 1 {
			serving++
		}
	}
	for i := range t.Facilities {
		f, open := &t.Facilities[i], t.isOpen(int32(i))
		if (open && f.Status == solvers.Excluded) || (!open && f.Status == solvers.Required) {
			return fmt.Errorf("it ignores that facility %q is %s", f.ID, f.Status)
		}
	}
	if serving < t.MinOpen || serving > t.MaxOpen {
		return fmt.Errorf("it opens %d sites, outside min_open to max_open", serving)
	}
	if exceeds(fixed, t.Budget) {
		return fmt.Errorf("its fixed cost %v is over the budget", fixed)
	}
	t.costs.Fixed = t.weight * fixed
	return nil
}

// build returns the account of a facility opened in some form, with no load yet.
func build(f *solvers.Facility, o solvers.Opening) (Site, error) {
	switch copies := float64(o.Copies); {
	case len(f.Sizes) == 0 && o.Size == solvers.None && o.Copies >= 1 && int(o.Copies) <= f.MaxCopies:
		return Site{
			Capacity:        copies * f.Capacity,
			unweightedFixed: copies * f.FixedCost,
			minLoad:         f.MinLoad,
			unitCost:        f.UnitCost,
		}, nil
	case inRange(o.Size, len(f.Sizes)) && o.Copies == 1:
		size := f.Sizes[o.Size]
		return Site{
			Capacity:        size.Capacity,
			unweightedFixed: size.FixedCost,
			minLoad:         size.MinLoad,
			unitCost:        size.UnitCost,
		}, nil
	default:
		return Site{}, fmt.Errorf("facility %q cannot be built as %d of size number %d", f.ID, o.Copies, o.Size)
	}
}

// follow tests and charges the step to a period's sites from those before it, or from the start if that is nil.
func (t *period) follow(before *period) error {
	if before != nil && t.SameSites {
		if !slices.EqualFunc(before.open, t.open, sameBuild) {
			return errors.New("its sites are not those of the other periods, against same_sites")
		}
		return nil
	}
	var startup, shutdown float64
	for i := range int32(len(t.Facilities)) {
		f := &t.Facilities[i]
		wasOpen := f.Existing
		if before != nil {
			wasOpen = before.isOpen(i)
		}
		switch open := t.isOpen(i); {
		case open && !wasOpen:
			startup += f.StartupCost
		case wasOpen && !open:
			shutdown += f.ShutdownCost
		case open && before != nil && !sameBuild(before.open[before.slot[i]-1], t.open[t.slot[i]-1]):
			startup += f.StartupCost
		}
	}
	if !t.SameSites {
		startup, shutdown = t.weight*startup, t.weight*shutdown
	}
	t.costs.Startup, t.costs.Shutdown = startup, shutdown
	t.costs.Fixed += startup + shutdown
	if before == nil {
		return t.countChanges()
	}
	return nil
}

func sameBuild(a, b solvers.Opening) bool {
	return a.Facility == b.Facility && a.Size == b.Size && a.Copies == b.Copies
}

// countChanges tests and charges the sites that differ from the baseline's.
func (t *period) countChanges() error {
	earlier := baseline(t.Problem)
	if earlier == nil {
		return nil
	}
	kept := 0
	for _, i := range earlier.Open {
		if t.isOpen(i) {
			kept++
		}
	}
	changes := len(t.open) + len(earlier.Open) + len(earlier.Gone) - 2*kept
	if changes > t.MaxSiteChanges {
		return fmt.Errorf("it makes %d changes, over max_site_changes", changes)
	}
	t.audit.Change += float64(changes) * t.SiteChangeCost
	return nil
}

// baseline returns the plan against which changes count, or nil.
func baseline(p *solvers.Problem) *solvers.Current {
	if p.Adopted != nil {
		return p.Adopted
	}
	return p.Current
}

// loadSites tests the limits on what each site sends, and charges the handling.
func (t *period) loadSites() error {
	handling := 0.0
	for k, o := range t.open {
		f, site := &t.Facilities[o.Facility], &t.sites[k]
		for product := range int32(len(t.products)) {
			sent := t.sent[t.cell(o.Facility, product)]
			if sent == 0 {
				continue
			}
			terms, handles := Terms(f, product)
			if !handles {
				return fmt.Errorf("facility %q sends %v%s, which it does not handle",
					f.ID, sent, ofProduct(t.Problem, product))
			}
			if exceeds(sent, terms.Capacity) {
				return fmt.Errorf("facility %q sends %v%s, over its capacity of %v for that",
					f.ID, sent, ofProduct(t.Problem, product), terms.Capacity)
			}
			site.Load += sent * t.products[product].Volume
			handling += sent * terms.UnitCost
		}
		if exceeds(site.Load, site.Capacity) || exceeds(site.minLoad, site.Load) {
			return fmt.Errorf("facility %q has load %v, outside %v to %v", f.ID, site.Load, site.minLoad, site.Capacity)
		}
		handling += site.Load * site.unitCost
		// A sum such as 0.1 + 0.2 must not show as over a capacity of 0.3.
		site.Load = min(site.Capacity, max(site.minLoad, site.Load))
	}
	t.costs.Handling = t.weight * handling
	return nil
}
