package feature

import "siteplan/solvers/internal/model"

// Users returns the number of facilities and demands that use any of some features, and the id of the first.
// Of counts the same rows. It is 0 for a setting of the instance.
func Users(p *model.Problem, features Set) (count int, firstID string) {
	eachRow(p, func(used Set, where record) {
		if !used.Has(features) {
			return
		}
		if count++; count == 1 {
			firstID = where.id
		}
	})
	return count, firstID
}
