# For `promtool test rules`. In each case node a has the trouble, and node b must raise nothing.
rule_files: [alerts.yml]

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="fded", instance="a"}', values: 0+0x20}
      - {series: 'up{job="fded", instance="b"}', values: 1+0x20}
    alert_rule_test:
      - alertname: FdedDown
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: critical}
            exp_annotations: {summary: "a does not answer"}

  - interval: 1m
    input_series:
      - {series: 'fded_state{job="fded", instance="a", state="fault"}', values: 1+0x20}
      - {series: 'fded_state{job="fded", instance="b", state="fault"}', values: 0+0x20}
    alert_rule_test:
      - alertname: FdedFault
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: critical, state: fault}
            exp_annotations: {summary: "a has lost a device, and its transmitter is off"}

  - interval: 1m
    input_series:
      - {series: 'fded_cycles_total{job="fded", instance="a"}', values: 7+0x20}
      - {series: 'fded_cycles_total{job="fded", instance="b"}', values: 0+60x20}
      - {series: 'fded_state{job="fded", instance="a", state="locked"}', values: 1+0x20}
      - {series: 'fded_state{job="fded", instance="b", state="locked"}', values: 1+0x20}
      - {series: 'fded_tx_allowed{job="fded", instance="a"}', values: 1+0x20}
      - {series: 'fded_tx_allowed{job="fded", instance="b"}', values: 1+0x20}
    alert_rule_test:
      - alertname: FdedLoopStopped
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: critical}
            exp_annotations: {summary: "The RF loop of a has stopped"}

  - interval: 1m
    input_series:
      - {series: 'fded_state{job="fded", instance="a", state="locked"}', values: 0+0x20}
      - {series: 'fded_state{job="fded", instance="b", state="locked"}', values: 0+0x20}
      - {series: 'fded_tx_allowed{job="fded", instance="a"}', values: 1+0x20}
      - {series: 'fded_tx_allowed{job="fded", instance="b"}', values: 0+0x20}
      - {series: 'fded_state{job="fded", instance="turned-off", state="locked"}', values: 0+0x20}
      - {series: 'fded_tx_allowed{job="fded", instance="turned-off"}', values: 1+0x20}
      - {series: 'fded_tx_enabled{job="fded", instance="turned-off"}', values: 0+0x20}
    alert_rule_test:
      - alertname: FdedNotLocked
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: warning, state: locked}
            exp_annotations: {summary: "a has not been locked for 10 minutes: run fdecli doctor"}

  - interval: 1m
    input_series:
      - {series: 'fded_wanted_mode{job="fded", instance="a", mode="fd"}', values: 1+0x20}
      - {series: 'fded_wanted_mode{job="fded", instance="b", mode="fd"}', values: 0+0x20}
      - {series: 'fded_mode{job="fded", instance="a", mode="fd"}', values: 0+0x20}
      - {series: 'fded_mode{job="fded", instance="b", mode="fd"}', values: 0+0x20}
      - {series: 'fded_tx_allowed{job="fded", instance="a"}', values: 1+0x20}
      - {series: 'fded_tx_allowed{job="fded", instance="b"}', values: 1+0x20}
    alert_rule_test:
      - alertname: FdedHalfDuplex
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: warning, mode: fd}
            exp_annotations: {summary: "a was asked for full duplex, and is in half duplex"}

  - interval: 1m
    input_series:
      - {series: 'fded_noise_rise_db{job="fded", instance="a"}', values: 8+0x20}
      - {series: 'fded_noise_rise_db{job="fded", instance="b"}', values: 1+0x20}
    alert_rule_test:
      - alertname: FdedNoiseRise
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: warning}
            exp_annotations: {summary: "Self-interference costs a 8.0 dB of SNR"}

  - interval: 1m
    input_series:
      - {series: 'fded_backoffs_total{job="fded", instance="a"}', values: 0+1x20}
      - {series: 'fded_backoffs_total{job="fded", instance="b"}', values: 9+0x20}
    alert_rule_test:
      - alertname: FdedOverloads
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: warning}
            exp_annotations: {summary: "The receiver of a keeps overloading: check the antenna and its cable"}

  - interval: 1m
    input_series:
      - {series: 'fded_stream_events_total{job="fded", instance="a", cause="rx_overflow"}', values: 0+60x20}
      - {series: 'fded_dropped_blocks_total{job="fded", instance="b"}', values: 0+1x20}
    alert_rule_test:
      - alertname: FdedHostTooSlow
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: warning}
            exp_annotations: {summary: "a does not keep up with its radio: run fdecli doctor"}

  - interval: 1m
    input_series:
      - {series: 'fded_radio_sensor_locked{job="fded", instance="a", sensor="ref_locked"}', values: 0+0x20}
      - {series: 'fded_radio_sensor_locked{job="fded", instance="b", sensor="ref_locked"}', values: 1+0x20}
    alert_rule_test:
      - alertname: FdedRadioUnlocked
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: warning, sensor: ref_locked}
            exp_annotations: {summary: "ref_locked is false on a"}

  - interval: 1m
    input_series:
      - {series: 'fded_peer_lost_frames_total{job="fded", instance="a", peer="2"}', values: 0+25x20}
      - {series: 'fded_peer_received_frames_total{job="fded", instance="a", peer="2"}', values: 0+75x20}
      - {series: 'fded_peer_lost_frames_total{job="fded", instance="b", peer="1"}', values: 0+0x20}
      - {series: 'fded_peer_received_frames_total{job="fded", instance="b", peer="1"}', values: 0+0x20}
    alert_rule_test:
      - alertname: FdedFrameLoss
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: warning, peer: "2"}
            exp_annotations: {summary: "a loses 25% of the frames from peer 2"}

  - interval: 1m
    input_series:
      - {series: 'fded_save_failing{job="fded", instance="a"}', values: 1+0x20}
      - {series: 'fded_save_failing{job="fded", instance="b"}', values: 0+0x20}
    alert_rule_test:
      - alertname: FdedSavesFailing
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: fded, instance: a, severity: warning}
            exp_annotations: {summary: "a cannot write its state folder: run fdecli doctor"}
