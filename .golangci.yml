version: "2"
run:
  allow-parallel-runners: true
linters:
  default: standard
  enable: [depguard, errorlint, misspell, nolintlint, unconvert]
  settings:
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    misspell:
      ignore-rules: [cancelled, cancelling]
    nolintlint:
      require-explanation: true
      require-specific: true
    depguard:
      rules:
        measured-only:
          files:
            - "**/internal/node/**"
            - "**/internal/servo/**"
            - "**/internal/mac/**"
            - "**/pkg/solver/**"
            - "**/pkg/dsp/**"
            - "**/pkg/phy/**"
            - "!$test"
          deny:
            - pkg: github.com/fded-project/fded/pkg/sim
              desc: the daemon may know only what it could measure on hardware
        imports-point-down:
          files: ["**/pkg/**", "!$test"]
          deny:
            - pkg: github.com/fded-project/fded/internal
              desc: imports go from cmd to internal to pkg
formatters:
  enable: [gofmt]
