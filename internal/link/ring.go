package link

// ring is a bounded first-in, first-out queue.
type ring[T any] struct {
	items      []T
	head, size int
}

func newRing[T any](capacity int) ring[T] { return ring[T]{items: make([]T, capacity)} }

func (r *ring[T]) full() bool  { return r.size == len(r.items) }
func (r *ring[T]) at(i int) *T { return &r.items[(r.head+i)%len(r.items)] }

func (r *ring[T]) push(item T) {
	*r.at(r.size) = item
	r.size++
}

func (r *ring[T]) pop() (item T) {
	item, *r.at(0) = *r.at(0), item
	r.head, r.size = (r.head+1)%len(r.items), r.size-1
	return item
}
