package published

// shmoysTardosAardal is the rounding of Shmoys, Tardos and Aardal 1997, as Chudak simplified it and as in Bumb 2002,
// 2.2.1, for the uncapacitated problem.
//
// It clusters the clients of the relaxation in order of dual price, and each centre opens the site of least fixed cost
// that partly serves it. The cost is within 4 of the optimum (Theorem 2.1). It takes O(mn).
func shmoysTardosAardal(r *relaxation) []bool {
	open := make([]bool, r.in.sites())
	for _, j := range r.centresInOrderOf(r.price) {
		open[r.in.cheapestSite(r.shares[j])] = true
	}
	return open
}
