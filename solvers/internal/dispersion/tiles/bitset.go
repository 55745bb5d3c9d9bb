package tiles

import "math/bits"

type bitset []uint64

func wordsFor(n int) int { return (n + 63) / 64 }

func (s bitset) has(k int32) bool { return s[k>>6]>>(k&63)&1 == 1 }
func (s bitset) add(k int32)      { s[k>>6] |= 1 << (k & 63) }
func (s bitset) remove(k int32)   { s[k>>6] &^= 1 << (k & 63) }

// fill adds the first n members.
func (s bitset) fill(n int) {
	for k := range int32(n) {
		s.add(k)
	}
}

func (s bitset) setAnd(a, b bitset) {
	for w := range s {
		s[w] = a[w] & b[w]
	}
}

func (s bitset) count() (n int) {
	for _, word := range s {
		n += bits.OnesCount64(word)
	}
	return n
}

func (s bitset) countIn(other bitset) (n int) {
	for w, word := range s {
		n += bits.OnesCount64(word & other[w])
	}
	return n
}

func (s bitset) within(other bitset) bool { return s.firstWordOutside(other) < 0 }

// firstWordOutside returns the first word with a member that another set lacks, or -1.
func (s bitset) firstWordOutside(other bitset) int {
	for w, word := range s {
		if word&^other[w] != 0 {
			return w
		}
	}
	return -1
}

// each yields the members in order. It reads each word once, so it may yield one that has been removed meanwhile.
func (s bitset) each(yield func(int32) bool) {
	for w, word := range s {
		for ; word != 0; word &= word - 1 {
			if !yield(int32(w<<6 + bits.TrailingZeros64(word))) {
				return
			}
		}
	}
}
