//go:build linux

package rig

import (
	"bufio"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"unsafe"
)

// The operations, flags and frame match native/usrp_module.cpp.
const (
	opFind = iota
	opOpen
	opGet
	opSet
	opNow
	opStartRx
	opStopRx
	opRecv
	opSend
	opWait
	opReply
	opFailure
	opReport
	opSendLimit
)

const (
	flagTimed = 1 << iota
	flagStartOfBurst
	flagEndOfBurst
	flagBusBusy // on the reply to a recv
)

// frame crosses the socket as it lies in memory, followed by its payload.
type frame struct {
	op, flags                            int32
	code, samples, payloadBytes, seconds int64
	fraction, timeout                    float64
}

func bytesOf[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(values[0])))
}

// session is one connection from the module: a search, or an open device.
type session struct {
	conn    net.Conn
	in      *bufio.Reader
	out     *bufio.Writer
	header  [1]frame
	busBusy bool
	samples []complex64 // of the last send
}

// errHangUp ends a session without a reply, as a pulled plug does.
var errHangUp = errors.New("hang up")

func (s *session) buffer(n int64) []complex64 {
	if int64(cap(s.samples)) < n {
		s.samples = make([]complex64, n)
	}
	return s.samples[:n]
}

// read returns a request and its text. A send's samples are left in s.samples.
func (s *session) read() (frame, string, error) {
	if _, err := io.ReadFull(s.in, bytesOf(s.header[:])); err != nil {
		return frame{}, "", err
	}
	f := s.header[0]
	if f.op == opSend {
		s.samples = s.buffer(f.samples)
		sent := bytesOf(s.samples)
		clear(sent[f.payloadBytes:]) // silence crosses as a count
		_, err := io.ReadFull(s.in, sent[:f.payloadBytes])
		return f, "", err
	}
	text := make([]byte, f.payloadBytes)
	_, err := io.ReadFull(s.in, text)
	return f, string(text), err
}

// write buffers a frame. An error shows at the next flush.
func (s *session) write(f frame, payload []byte) {
	f.payloadBytes = int64(len(payload))
	s.header[0] = f
	_, _ = s.out.Write(bytesOf(s.header[:]))
	_, _ = s.out.Write(payload)
}

// listen serves each connection to a Unix socket, until stop.
func listen(path string, serve func(net.Conn)) (stop func(), err error) {
	listener, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	var sessions sync.WaitGroup
	sessions.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			defer conn.Close() //nolint:errcheck // ends the session when the listener closes
			sessions.Go(func() { serve(conn) })
		}
	})
	return func() {
		_ = listener.Close()
		sessions.Wait()
	}, nil
}

func (u *USRP) serve(conn net.Conn) {
	const bufferBytes = 1 << 17
	s := &session{conn: conn, in: bufio.NewReaderSize(conn, bufferBytes), out: bufio.NewWriterSize(conn, bufferBytes)}
	defer u.leave(s)
	for {
		request, text, err := s.read()
		if err != nil {
			return
		}
		if request.op == opRecv || request.op == opStopRx {
			s.busBusy = u.pace.tick(u.State().Ticks, request.op == opRecv)
		}
		if !u.handle(s, request, text) || s.out.Flush() != nil {
			return
		}
		if cue := u.takeCue(); cue != nil {
			cue()
		}
	}
}

// handle buffers the answer to a request, and returns false to hang up.
func (u *USRP) handle(s *session, request frame, text string) bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	reply, payload, err := u.answer(s, request, text)
	switch {
	case errors.Is(err, errHangUp):
		return false
	case request.op == opSend:
		if err != nil {
			u.t.Errorf("emulated USRP: %v", err)
		}
		return true
	case err != nil:
		s.write(frame{op: opFailure}, []byte(err.Error()))
		return true
	}
	if s == u.owner {
		for _, report := range u.reports {
			s.write(report, nil)
		}
		u.reports = u.reports[:0]
		s.write(frame{op: opSendLimit, samples: u.sendLimit()}, nil)
	}
	if reply.op = opReply; s.busBusy {
		reply.flags |= flagBusBusy
	}
	s.write(reply, payload)
	return true
}

func (u *USRP) answer(s *session, request frame, text string) (reply frame, payload []byte, err error) {
	switch {
	case request.op == opFind:
		return frame{}, []byte(strings.Join(u.serials(), " ")), nil
	case request.op == opOpen:
		return frame{}, nil, u.open(s, text)
	case s != u.owner:
		return frame{}, nil, errHangUp
	case request.op == opRecv:
		reply, samples, err := u.recv(request.samples, request.timeout)
		return reply, bytesOf(samples), err
	case u.linkCut && (request.op == opSend || request.op == opWait):
		return frame{}, nil, nil
	case u.linkCut:
		return frame{}, nil, errors.New("control operation timed out waiting for ACK")
	}

	switch request.op {
	case opGet:
		payload = []byte(u.get(text))
	case opSet:
		key, value, _ := strings.Cut(text, "=")
		err = u.set(key, value)
	case opNow:
		err = u.settleTuning()
		reply = u.stamp(u.now())
	case opStartRx:
		err = u.startRx(request)
	case opStopRx:
		u.streaming = false
	case opSend:
		err = u.send(request, s.samples)
	case opWait:
		err = u.advance(u.ticksIn(request.timeout))
	}
	return reply, payload, err
}
