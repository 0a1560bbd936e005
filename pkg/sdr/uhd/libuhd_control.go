//go:build hardware && cgo

package uhd

// #include <stdlib.h>
// #include <uhd.h>
import "C"

import "unsafe"

// none is the empty string: libuhd crashes on NULL.
var none = C.CString("")

func (u *usrp) names(get func(C.uhd_usrp_handle, *C.uhd_string_vector_handle) C.uhd_error) ([]string, error) {
	return stringList(func(list *C.uhd_string_vector_handle) error {
		return u.call(func(h C.uhd_usrp_handle) C.uhd_error { return get(h, list) })
	})
}

func (u *usrp) number(get func(C.uhd_usrp_handle, *C.double) C.uhd_error) (float64, error) {
	var value C.double
	err := u.call(func(h C.uhd_usrp_handle) C.uhd_error { return get(h, &value) })
	return float64(value), err
}

func (u *usrp) limits(get func(C.uhd_usrp_handle, C.uhd_meta_range_handle) C.uhd_error) (low, high float64, err error) {
	var r C.uhd_meta_range_handle
	if err := globalError(C.uhd_meta_range_make(&r)); err != nil {
		return 0, 0, err
	}
	defer C.uhd_meta_range_free(&r)
	if err := u.call(func(h C.uhd_usrp_handle) C.uhd_error { return get(h, r) }); err != nil {
		return 0, 0, err
	}
	var start, stop C.double
	if err := globalError(C.uhd_meta_range_start(r, &start)); err != nil {
		return 0, 0, err
	}
	err = globalError(C.uhd_meta_range_stop(r, &stop))
	return float64(start), float64(stop), err
}

func (u *usrp) options(c choice) ([]string, error) {
	return u.names(func(h C.uhd_usrp_handle, list *C.uhd_string_vector_handle) C.uhd_error {
		switch c {
		case rxAntenna:
			return C.uhd_usrp_get_rx_antennas(h, 0, list)
		case txAntenna:
			return C.uhd_usrp_get_tx_antennas(h, 0, list)
		case clockSource:
			return C.uhd_usrp_get_clock_sources(h, 0, list)
		}
		return C.uhd_usrp_get_time_sources(h, 0, list)
	})
}

func (u *usrp) choose(c choice, value string) (actual string, err error) {
	cValue := C.CString(value)
	defer C.free(unsafe.Pointer(cValue))
	err = u.call(func(h C.uhd_usrp_handle) C.uhd_error {
		switch c {
		case rxAntenna:
			return C.uhd_usrp_set_rx_antenna(h, cValue, 0)
		case txAntenna:
			return C.uhd_usrp_set_tx_antenna(h, cValue, 0)
		case clockSource:
			return C.uhd_usrp_set_clock_source(h, cValue, 0)
		}
		return C.uhd_usrp_set_time_source(h, cValue, 0)
	})
	if err != nil {
		return "", err
	}
	actual = text(func(buf *C.char, n C.size_t) {
		err = u.call(func(h C.uhd_usrp_handle) C.uhd_error {
			switch c {
			case rxAntenna:
				return C.uhd_usrp_get_rx_antenna(h, 0, buf, n)
			case txAntenna:
				return C.uhd_usrp_get_tx_antenna(h, 0, buf, n)
			case clockSource:
				return C.uhd_usrp_get_clock_source(h, 0, buf, n)
			}
			return C.uhd_usrp_get_time_source(h, 0, buf, n)
		})
	})
	return actual, err
}

func (u *usrp) setRate(d direction, hz float64) error {
	return u.call(func(h C.uhd_usrp_handle) C.uhd_error {
		if d == rx {
			return C.uhd_usrp_set_rx_rate(h, C.double(hz), 0)
		}
		return C.uhd_usrp_set_tx_rate(h, C.double(hz), 0)
	})
}

func (u *usrp) rate(d direction) (float64, error) {
	return u.number(func(h C.uhd_usrp_handle, hz *C.double) C.uhd_error {
		if d == rx {
			return C.uhd_usrp_get_rx_rate(h, 0, hz)
		}
		return C.uhd_usrp_get_tx_rate(h, 0, hz)
	})
}

func (u *usrp) gainRange(d direction) (minDB, maxDB float64, err error) {
	return u.limits(func(h C.uhd_usrp_handle, r C.uhd_meta_range_handle) C.uhd_error {
		if d == rx {
			return C.uhd_usrp_get_rx_gain_range(h, none, 0, r)
		}
		return C.uhd_usrp_get_tx_gain_range(h, none, 0, r)
	})
}

func (u *usrp) setGain(d direction, db float64) (float64, error) {
	err := u.call(func(h C.uhd_usrp_handle) C.uhd_error {
		if d == rx {
			return C.uhd_usrp_set_rx_gain(h, C.double(db), 0, none)
		}
		return C.uhd_usrp_set_tx_gain(h, C.double(db), 0, none)
	})
	if err != nil {
		return 0, err
	}
	return u.number(func(h C.uhd_usrp_handle, actual *C.double) C.uhd_error {
		if d == rx {
			return C.uhd_usrp_get_rx_gain(h, 0, none, actual)
		}
		return C.uhd_usrp_get_tx_gain(h, 0, none, actual)
	})
}

// frequencyRange is the front end's own; the overall range adds the DSP's shift.
func (u *usrp) frequencyRange(d direction) (minHz, maxHz float64, err error) {
	return u.limits(func(h C.uhd_usrp_handle, r C.uhd_meta_range_handle) C.uhd_error {
		if d == rx {
			return C.uhd_usrp_get_fe_rx_freq_range(h, 0, r)
		}
		return C.uhd_usrp_get_fe_tx_freq_range(h, 0, r)
	})
}

func (u *usrp) tune(d direction, centerHz, loHz float64) (tuning, error) {
	// A policy left at zero tunes to 0 Hz.
	request := C.uhd_tune_request_t{
		target_freq:     C.double(centerHz),
		rf_freq_policy:  C.UHD_TUNE_REQUEST_POLICY_MANUAL,
		rf_freq:         C.double(loHz),
		dsp_freq_policy: C.UHD_TUNE_REQUEST_POLICY_AUTO,
		args:            none,
	}
	var result C.uhd_tune_result_t
	err := u.call(func(h C.uhd_usrp_handle) C.uhd_error {
		if d == rx {
			return C.uhd_usrp_set_rx_freq(h, &request, 0, &result)
		}
		return C.uhd_usrp_set_tx_freq(h, &request, 0, &result)
	})
	if err != nil {
		return tuning{}, err
	}
	actualHz, err := u.number(func(h C.uhd_usrp_handle, hz *C.double) C.uhd_error {
		if d == rx {
			return C.uhd_usrp_get_rx_freq(h, 0, hz)
		}
		return C.uhd_usrp_get_tx_freq(h, 0, hz)
	})
	return tuning{centerHz: actualHz, loHz: float64(result.actual_rf_freq)}, err
}

func (u *usrp) stopIQTracking() error {
	return u.call(func(h C.uhd_usrp_handle) C.uhd_error { return C.uhd_usrp_set_rx_iq_balance_enabled(h, false, 0) })
}

func (u *usrp) clearCommandTime() error {
	return u.call(func(h C.uhd_usrp_handle) C.uhd_error { return C.uhd_usrp_clear_command_time(h, 0) })
}

func (u *usrp) sensorNames(d direction) ([]string, error) {
	return u.names(func(h C.uhd_usrp_handle, list *C.uhd_string_vector_handle) C.uhd_error {
		switch d {
		case rx:
			return C.uhd_usrp_get_rx_sensor_names(h, 0, list)
		case tx:
			return C.uhd_usrp_get_tx_sensor_names(h, 0, list)
		}
		return C.uhd_usrp_get_mboard_sensor_names(h, 0, list)
	})
}

func (u *usrp) sensor(d direction, name string) (bool, error) {
	cName := C.CString(name)
	defer C.free(unsafe.Pointer(cName))
	var value C.uhd_sensor_value_handle
	if err := globalError(C.uhd_sensor_value_make(&value)); err != nil {
		return false, err
	}
	err := u.call(func(h C.uhd_usrp_handle) C.uhd_error {
		switch d {
		case rx:
			return C.uhd_usrp_get_rx_sensor(h, cName, 0, &value)
		case tx:
			return C.uhd_usrp_get_tx_sensor(h, cName, 0, &value)
		}
		return C.uhd_usrp_get_mboard_sensor(h, cName, 0, &value)
	})
	if err != nil {
		// The handle is leaked: after a failed read libuhd 4.3 crashes on any use of it.
		return false, err
	}
	defer C.uhd_sensor_value_free(&value)
	var locked C.bool
	err = globalError(C.uhd_sensor_value_to_bool(value, &locked))
	return bool(locked), err
}

func (u *usrp) zeroTimeAtPPS() error {
	return u.call(func(h C.uhd_usrp_handle) C.uhd_error { return C.uhd_usrp_set_time_unknown_pps(h, 0, 0) })
}

func (u *usrp) now() (timeSpec, error) {
	var seconds C.int64_t
	fraction, err := u.number(func(h C.uhd_usrp_handle, fraction *C.double) C.uhd_error {
		return C.uhd_usrp_get_time_now(h, 0, &seconds, fraction)
	})
	return timeSpec{int64(seconds), fraction}, err
}
