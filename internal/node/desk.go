package node

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

// longestWait is how long a command waits for the node to get there.
const longestWait = 1500 * time.Millisecond

// need is what a command cannot do without.
type need int

const (
	nothing need = iota
	aListener
	theTransmitter
	aRunningNode
)

// milestone is what a command's answer waits for.
type milestone int

const (
	reached milestone = iota
	tuned
	searched
	recorded
)

// command is an edit of the wanted state, and the wait for its effect.
type command struct {
	edit      func(*wanted)
	needs     need
	until     milestone
	recording *recording

	ctx      context.Context
	accepted chan bool  // has room for the verdict, which comes at once
	reply    chan error // has room for the one answer
	searched TunerResult

	made wanted // the state that it made
	// By drainedAt the radio has sent all that it held from before the command.
	drainedAt, deadline sdr.Ticks
}

// desk holds the wanted state, and the commands that have yet to be answered.
type desk struct {
	want    wanted
	waiting []*command
	answers []answer // go out once the status shows their effect
}

type answer struct {
	to  *command
	err error
}

// accept applies a command to the wanted state, or refuses it and changes nothing.
func (d *desk) accept(c *command, state State, reason string) bool {
	next := d.want
	next.Version++
	c.edit(&next)
	next = next.derive()
	err := d.lacks(c.needs, state, reason)
	if err == nil {
		err = next.check()
	}
	if c.accepted <- err == nil; err != nil {
		c.reply <- err
		return false
	}
	d.want, c.made, d.waiting = next, next, append(d.waiting, c)
	return true
}

func (d *desk) lacks(n need, state State, reason string) error {
	switch {
	case n >= theTransmitter && !d.want.Limits.TxAllowed:
		return fmt.Errorf("%w: the config does not allow this node to transmit", ErrLimit)
	case n >= theTransmitter && d.want.TxOff:
		return notReady("its transmitter has been turned off")
	case n == nothing || n == theTransmitter:
		return nil
	case state == Fault:
		return notReady("it is at fault: %s", reason)
	case state == Starting || state == Calibrating:
		return notReady("it is %s", state)
	case n == aRunningNode && slices.ContainsFunc(d.waiting, func(c *command) bool { return c.until == searched }):
		return notReady("it is searching the antenna tuner")
	}
	return nil
}

// settle answers each waiting command for which verdict reports true.
func (d *desk) settle(verdict func(*command) (bool, error)) {
	d.waiting = slices.DeleteFunc(d.waiting, func(c *command) bool {
		done, err := verdict(c)
		if done {
			d.answers = append(d.answers, answer{c, err})
		}
		return done
	})
}

// started answers the commands that were waiting for a start of the radio, which has been tried for a wanted state.
func (d *desk) started(tried wanted, err error) (asked bool) {
	d.settle(func(c *command) (bool, error) {
		switch {
		case c.until != tuned || c.made.Version > tried.Version:
			return false, nil
		case c.made.CenterHz != tried.CenterHz:
			return true, notReady("a later command retuned it first")
		}
		asked = true
		return true, err
	})
	return asked
}

// interrupt fails the commands that needed the session that has just ended.
func (d *desk) interrupt(cause error) {
	d.want.Requests.Search = 0
	d.settle(func(c *command) (bool, error) {
		switch {
		case c.until == searched || c.until == recorded:
			return true, notReady("interrupted by: %v", cause)
		case c.needs == aRunningNode:
			return true, notReady("interrupted by: %v; it will be carried out when the node runs again", cause)
		}
		return false, nil
	})
}

func (d *desk) sendAnswers() {
	for _, a := range d.answers {
		a.to.reply <- a.err
	}
	d.answers = nil
}
