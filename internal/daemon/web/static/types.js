// What the page reads of the stream. api/proto/fde/v1 describes each field.

/**
 * @typedef {object} Status
 * @property {string} name
 * @property {string} state
 * @property {string} reason
 * @property {string} step
 * @property {number} progress
 * @property {number} radio_time_s
 * @property {string} mode
 * @property {string} wanted_mode
 * @property {string} mode_reason
 * @property {number} center_hz
 * @property {number} bandwidth_hz
 * @property {boolean} tx_enabled
 * @property {boolean} tx_on
 * @property {number} tx_power_dbm
 * @property {number} wanted_tx_power_dbm
 * @property {boolean} power_referenced
 * @property {{tx_allowed: boolean}} limits
 * @property {number} isolation_db
 * @property {number} rf_sic_db
 * @property {number} digital_sic_db
 * @property {number} total_sic_db
 * @property {number} noise_rise_db
 * @property {number} noise_floor_dbm
 * @property {number} moving_echo_db
 * @property {number} moving_echo_hz
 * @property {string} limited_by
 * @property {{offset_hz: number, power_dbm: number, share: number, hopping: boolean} | null} interferer
 * @property {number} lead_s
 * @property {string[]} overrides
 * @property {boolean} overrides_saved
 * @property {string} overrides_note
 * @property {boolean} leased
 * @property {string} save_error
 * @property {{att: number, phase: number, cf: number, cq: number}[]} taps
 * @property {boolean} held
 * @property {string} board
 * @property {string} radio
 * @property {Record<string, boolean>} sensors
 * @property {{cycles: number}} counters
 * @property {{address: number, peers: Peer[]}} link
 * @property {string} version
 * @property {boolean} simulated
 * @property {number} sim_pace
 */

/**
 * @typedef {object} Peer
 * @property {number} address
 * @property {string} name
 * @property {boolean} heard
 * @property {boolean} full_duplex
 * @property {number} snr_db
 * @property {number} prr
 * @property {number} throughput_mbps
 * @property {string} mcs
 * @property {number} remote_snr_db
 * @property {number} remote_age_s
 * @property {number} sent_frames
 * @property {number} lost_frames
 * @property {number} delivered_mbps
 * @property {number} retransmissions
 * @property {number} queue_delay_s
 * @property {Record<string, number>} drops
 */

/** @typedef {{re: number[], im: number[]}} ComplexVector */

/**
 * @typedef {object} Measurement
 * @property {number[]} freqs_hz
 * @property {ComplexVector} antenna
 * @property {ComplexVector} residual
 * @property {Record<"offsets_hz" | "tx_dbm" | "after_rf_dbm" | "after_digital_dbm" | "noise_dbm", number[]>} spectra
 * @property {ComplexVector} constellation
 */

/** @typedef {Record<"radio_time_s" | "isolation_db" | "rf_sic_db" | "total_sic_db" | "received_mbps", number>} Point */

/**
 * @typedef {object} Update
 * @property {Status} status
 * @property {Point[]} history The points that are new to this stream.
 * @property {Measurement | null} [measurement] Left out when it has not changed.
 */

export {};
