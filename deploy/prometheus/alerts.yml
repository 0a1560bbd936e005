# Example alerts. Fit the thresholds to your antennas and links.
groups:
  - name: fded
    rules:
      - alert: FdedDown
        expr: up{job="fded"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: FdedFault
        expr: fded_state{state="fault"} == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has lost a device, and its transmitter is off"

      - alert: FdedLoopStopped
        expr: >-
          rate(fded_cycles_total[2m]) == 0
          and on (job, instance) fded_state{state=~"locked|degraded"} == 1
          and on (job, instance) fded_tx_allowed == 1
          unless on (job, instance) fded_tx_enabled == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The RF loop of {{ $labels.instance }} has stopped"

      - alert: FdedNotLocked
        expr: >-
          fded_state{state="locked"} == 0
          and on (job, instance) fded_tx_allowed == 1
          unless on (job, instance) fded_tx_enabled == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has not been locked for 10 minutes: run fdecli doctor"

      - alert: FdedHalfDuplex
        expr: >-
          fded_wanted_mode{mode="fd"} - fded_mode{mode="fd"} == 1
          and on (job, instance) fded_tx_allowed == 1
          unless on (job, instance) fded_tx_enabled == 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} was asked for full duplex, and is in half duplex"

      - alert: FdedNoiseRise
        expr: fded_noise_rise_db > 6
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Self-interference costs {{ $labels.instance }} {{ $value | printf \"%.1f\" }} dB of SNR"

      - alert: FdedOverloads
        expr: increase(fded_backoffs_total[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "The receiver of {{ $labels.instance }} keeps overloading: check the antenna and its cable"

      - alert: FdedHostTooSlow
        expr: >-
          sum by (job, instance) (rate(fded_stream_events_total{cause=~"rx_overflow|tx_underflow"}[2m])) > 0.1
          or sum by (job, instance) (rate(fded_dropped_blocks_total[2m])) > 0.1
          or sum by (job, instance) (rate(fded_missed_cycles_total[2m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} does not keep up with its radio: run fdecli doctor"

      - alert: FdedRadioUnlocked
        expr: fded_radio_sensor_locked == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.sensor }} is false on {{ $labels.instance }}"

      - alert: FdedFrameLoss
        expr: >-
          rate(fded_peer_lost_frames_total[2m])
          / (rate(fded_peer_lost_frames_total[2m]) + rate(fded_peer_received_frames_total[2m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} loses {{ $value | humanizePercentage }} of the frames from peer {{ $labels.peer }}"

      - alert: FdedSavesFailing
        expr: fded_save_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} cannot write its state folder: run fdecli doctor"
