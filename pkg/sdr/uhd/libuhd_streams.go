//go:build hardware && cgo

package uhd

/*
#include <uhd.h>

// These wrappers build the void** that libuhd wants, which Go may not, and
// return everything by value: one cgo call a block, and nothing on Go's heap.
typedef struct {
	uhd_error error;
	size_t n;
	int code;
	bool timed;
	int64_t seconds;
	double fraction;
} fde_outcome;

static fde_outcome fde_recv(uhd_rx_streamer_handle h, uhd_rx_metadata_handle md, float *samples, size_t n, double timeout) {
	void *buf = samples;
	fde_outcome o = {0};
	o.error = uhd_rx_streamer_recv(h, &buf, n, &md, timeout, false, &o.n);
	if (o.error == UHD_ERROR_NONE) {
		uhd_rx_metadata_error_code_t code;
		uhd_rx_metadata_error_code(md, &code);
		o.code = code;
		uhd_rx_metadata_has_time_spec(md, &o.timed);
		uhd_rx_metadata_time_spec(md, &o.seconds, &o.fraction);
	}
	return o;
}

static fde_outcome fde_send(uhd_tx_streamer_handle h, uhd_tx_metadata_handle md, const float *samples, size_t n, double timeout) {
	static const float silence[2]; // libuhd pads an empty packet with one sample
	fde_outcome o = {0};
	const void *buf = n > 0 ? samples : silence;
	o.error = uhd_tx_streamer_send(h, &buf, n, &md, timeout, &o.n);
	return o;
}

static fde_outcome fde_report(uhd_tx_streamer_handle h, uhd_async_metadata_handle md, double timeout) {
	fde_outcome o = {0};
	bool valid = false;
	o.error = uhd_tx_streamer_recv_async_msg(h, &md, timeout, &valid);
	if (o.error == UHD_ERROR_NONE && valid) {
		uhd_async_metadata_event_code_t code;
		uhd_async_metadata_event_code(md, &code);
		o.code = code;
		uhd_async_metadata_has_time_spec(md, &o.timed);
		uhd_async_metadata_time_spec(md, &o.seconds, &o.fraction);
	}
	return o;
}

static uhd_error fde_stream(uhd_usrp_handle usrp, uhd_rx_streamer_handle rx, uhd_tx_streamer_handle tx) {
	size_t channel = 0;
	// After an underflow, a B2x0 or N2x0 then drops the rest of the burst in place of playing it late.
	char *options = rx ? "" : "underflow_policy=next_burst";
	uhd_stream_args_t args = {.cpu_format = "fc32", .otw_format = "sc16", .args = options, .channel_list = &channel, .n_channels = 1};
	return rx ? uhd_usrp_get_rx_stream(usrp, &args, rx) : uhd_usrp_get_tx_stream(usrp, &args, tx);
}
*/
import "C"

import (
	"time"
	"unsafe"
)

// streamers holds libuhd's handles for the sample path.
type streamers struct {
	rx                C.uhd_rx_streamer_handle
	tx                C.uhd_tx_streamer_handle
	received          C.uhd_rx_metadata_handle
	reported          C.uhd_async_metadata_handle
	midBurst, endOfTx C.uhd_tx_metadata_handle
}

func (u *usrp) openStreams() error {
	s := &u.streamers
	codes := []C.uhd_error{
		C.uhd_rx_streamer_make(&s.rx),
		C.uhd_tx_streamer_make(&s.tx),
		C.uhd_rx_metadata_make(&s.received),
		C.uhd_async_metadata_make(&s.reported),
		C.uhd_tx_metadata_make(&s.midBurst, false, 0, 0, false, false),
		C.uhd_tx_metadata_make(&s.endOfTx, false, 0, 0, false, true),
	}
	for _, code := range codes {
		if err := globalError(code); err != nil {
			return err
		}
	}
	// Which handle gets the errors of these two varies by release; the global text always does.
	u.mu.Lock()
	defer u.mu.Unlock()
	if err := globalError(C.fde_stream(u.handle, s.rx, nil)); err != nil {
		return err
	}
	return globalError(C.fde_stream(u.handle, nil, s.tx))
}

func (s *streamers) closeStreams() {
	// Freeing a handle that was never made deletes a null pointer, which is harmless.
	C.uhd_rx_streamer_free(&s.rx)
	C.uhd_tx_streamer_free(&s.tx)
	C.uhd_rx_metadata_free(&s.received)
	C.uhd_async_metadata_free(&s.reported)
	C.uhd_tx_metadata_free(&s.midBurst)
	C.uhd_tx_metadata_free(&s.endOfTx)
}

func (s *streamers) startRx(at timeSpec) error {
	return s.rxError(C.uhd_rx_streamer_issue_stream_cmd(s.rx, &C.uhd_stream_cmd_t{
		stream_mode:         C.UHD_STREAM_MODE_START_CONTINUOUS,
		time_spec_full_secs: C.int64_t(at.seconds),
		time_spec_frac_secs: C.double(at.fraction),
	}))
}

func (s *streamers) stopRx() error {
	return s.rxError(C.uhd_rx_streamer_issue_stream_cmd(s.rx, &C.uhd_stream_cmd_t{
		stream_mode: C.UHD_STREAM_MODE_STOP_CONTINUOUS,
		stream_now:  true,
	}))
}

func (s *streamers) recv(buf []complex64, timeout time.Duration) (packet, error) {
	o := C.fde_recv(s.rx, s.received, floats(buf), C.size_t(len(buf)), C.double(timeout.Seconds()))
	return packet{n: int(o.n), code: int(o.code), timed: bool(o.timed), at: timeOf(o)}, s.rxError(o.error)
}

func (s *streamers) startBurst(at timeSpec, samples []complex64, timeout time.Duration) (int, error) {
	var first C.uhd_tx_metadata_handle
	if err := globalError(C.uhd_tx_metadata_make(&first, true, C.int64_t(at.seconds), C.double(at.fraction), true, false)); err != nil {
		return 0, err
	}
	defer C.uhd_tx_metadata_free(&first)
	return s.send(first, samples, timeout)
}

func (s *streamers) continueBurst(samples []complex64, timeout time.Duration) (int, error) {
	return s.send(s.midBurst, samples, timeout)
}

func (s *streamers) endBurst(timeout time.Duration) error {
	_, err := s.send(s.endOfTx, nil, timeout)
	return err
}

func (s *streamers) send(md C.uhd_tx_metadata_handle, samples []complex64, timeout time.Duration) (int, error) {
	o := C.fde_send(s.tx, md, floats(samples), C.size_t(len(samples)), C.double(timeout.Seconds()))
	return int(o.n), s.txError(o.error)
}

func (s *streamers) txReport(timeout time.Duration) (report, error) {
	o := C.fde_report(s.tx, s.reported, C.double(timeout.Seconds()))
	return report{code: int(o.code), timed: bool(o.timed), at: timeOf(o)}, s.txError(o.error)
}

// floats gives a typed pointer, which cgo need not check.
func floats(samples []complex64) *C.float {
	return (*C.float)(unsafe.Pointer(unsafe.SliceData(samples)))
}

func timeOf(o C.fde_outcome) timeSpec { return timeSpec{int64(o.seconds), float64(o.fraction)} }

func (s *streamers) rxError(code C.uhd_error) error {
	if code == C.UHD_ERROR_NONE {
		return nil
	}
	return describe(code, func(buf *C.char, n C.size_t) { C.uhd_rx_streamer_last_error(s.rx, buf, n) })
}

func (s *streamers) txError(code C.uhd_error) error {
	if code == C.UHD_ERROR_NONE {
		return nil
	}
	return describe(code, func(buf *C.char, n C.size_t) { C.uhd_tx_streamer_last_error(s.tx, buf, n) })
}
