package link

import "math/rand/v2"

// session tells this life of a link from earlier ones. Each end gives it a random
// half, and offers that half for one session only. So a frame from before a
// restart can never start a session, and nothing is delivered twice.
type session struct {
	mine, theirs uint32 // 0 until there is a session
	offer        uint32 // our half of the next
	answer       uint32 // the peer's offer, which our next greeting takes up
	owesGreeting bool
	random       *rand.Rand
}

func newSession(random *rand.Rand) session {
	s := session{random: random}
	s.begin(0)
	return s
}

func (s *session) begin(theirs uint32) {
	*s = session{mine: s.offer, theirs: theirs, offer: 1 + s.random.Uint32N(1<<32-1), random: s.random}
}

func (s *session) open() bool { return s.theirs != 0 }

// check reports whether a frame has begun a new session, and whether its contents belong to the present one.
func (s *session) check(f *frame) (begun, current bool) {
	greeting := f.flags&flagGreeting != 0
	switch {
	case f.theirs == s.offer && f.mine != 0:
		s.begin(f.mine)
		return true, !greeting
	case s.open() && f.theirs == s.mine && f.mine == s.theirs:
		return false, !greeting
	case greeting && f.answer == s.offer:
		s.begin(f.offer)
		return true, false
	}
	if s.owesGreeting = true; greeting {
		s.answer = f.offer
	}
	return false, false
}
