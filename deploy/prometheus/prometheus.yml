# An example that scrapes the two nodes of `fded --sim`. The alerts rely on the job's name.
global:
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  - job_name: fded
    static_configs:
      - targets: ["127.0.0.1:8900", "127.0.0.1:8901"]
    # For nodes with TLS, and a certificate from `fdecli certs --read-only prometheus`:
    # scheme: https
    # tls_config:
    #   ca_file: ca.crt
    #   cert_file: client-prometheus.crt
    #   key_file: client-prometheus.key
