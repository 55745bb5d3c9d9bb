package instance

// Gather returns the values at the given indexes.
func Gather[T any](values []T, at []int32) []T {
	picked := make([]T, len(at))
	for k, i := range at {
		picked[k] = values[i]
	}
	return picked
}

// Scatter writes values to the given indexes.
func Scatter[T any](into []T, at []int32, values []T) {
	for k, i := range at {
		into[i] = values[k]
	}
}

// Count returns the number of marked sites.
func Count(marks []bool) (count int) {
	for _, marked := range marks {
		if marked {
			count++
		}
	}
	return count
}

// emptied returns an empty slice with room for some values, in the given memory if they fit.
func emptied[T any](buffer []T, room int) []T {
	if cap(buffer) < room {
		return make([]T, 0, room)
	}
	return buffer[:0]
}
