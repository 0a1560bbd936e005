package uhd

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// priority is under that of the kernel's interrupt threads, which bring the samples.
const priority = 40

// raisePriority gives the calling thread real-time priority. Threads that it starts do not inherit it.
func raisePriority() error {
	attributes := unix.SchedAttr{Policy: unix.SCHED_RR, Priority: priority, Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	if err := unix.SchedSetAttr(0, &attributes, 0); err != nil {
		return fmt.Errorf("real-time priority was denied (%w): it needs an rtprio limit of %d or more, which fded.service sets", err, priority)
	}
	return nil
}
