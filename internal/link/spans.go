package link

import (
	"slices"
	"sort"
)

// span is the bytes of a stream from start up to end.
type span struct{ start, end int64 }

// maxSpans bounds the holes in a stream.
const maxSpans = 256

// spans is a set of a stream's bytes: in order, and none touching another.
type spans struct {
	list  [maxSpans]span
	count int
}

// add reports false, and does nothing, if there would be too many spans.
func (s *spans) add(n span) bool {
	list := s.list[:s.count]
	first := sort.Search(len(list), func(i int) bool { return list[i].end >= n.start })
	last := first
	for ; last < len(list) && list[last].start <= n.end; last++ {
		n = span{min(n.start, list[last].start), max(n.end, list[last].end)}
	}
	if first == last && s.count == maxSpans {
		return false
	}
	s.count = len(slices.Replace(list, first, last, n))
	return true
}

// cover adds n, and if it must, all the bytes between the first span and n too.
func (s *spans) cover(n span) {
	if !s.add(n) {
		s.add(span{min(n.start, s.list[0].start), max(n.end, s.list[0].end)})
	}
}

func (s *spans) removeBefore(offset int64) {
	gone := 0
	for gone < s.count && s.list[gone].end <= offset {
		gone++
	}
	if s.count = len(slices.Delete(s.list[:s.count], 0, gone)); s.count > 0 {
		s.list[0].start = max(s.list[0].start, offset)
	}
}

func (s *spans) bytes() (n int) {
	for _, each := range s.list[:s.count] {
		n += int(each.end - each.start)
	}
	return n
}
