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
          files: ["**/internal/node/**", "**/internal/stream/**", "**/internal/servo/**", "**/internal/mac/**", "**/internal/link/**", "**/pkg/solver/**", "**/pkg/dsp/**", "**/pkg/phy/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/pkg/sim, desc: the daemon may know only what it could measure }
        pkg:
          files: ["**/pkg/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/internal, desc: imports go from cmd to internal to pkg }
        cli:
          files: ["**/internal/cli/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/internal/daemon, desc: fdecli is a client of the daemon }
            - { pkg: github.com/fded-project/fded/internal/node, desc: fdecli is a client of the daemon }
        cli-libraries:
          files: ["**/internal/cli/experiment/**", "**/internal/cli/doctor/**", "**/internal/cli/study/**", "**/internal/cli/validate/**", "**/internal/cli/cancelfile/**", "**/internal/cli/bench/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/internal/cli/cliutil, desc: flags and terminals belong to the commands }
            - { pkg: github.com/fded-project/fded/internal/cli/dial, desc: flags and terminals belong to the commands }
        below-the-programs:
          files: ["**/internal/client/**", "**/internal/daemon/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/internal/cli/, desc: only fdecli uses the cli packages }
            - { pkg: github.com/fded-project/fded/internal/cli$, desc: only fdecli uses the cli packages }
        client:
          files: ["**/internal/client/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/internal/daemon, desc: the client speaks only gRPC }
            - { pkg: github.com/fded-project/fded/internal/node, desc: the client speaks only gRPC }
        node:
          files: ["**/internal/node/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/internal/cli, desc: imports point down }
            - { pkg: github.com/fded-project/fded/internal/daemon, desc: imports point down }
        parts-of-a-node:
          files: ["**/internal/stream/**", "**/internal/servo/**", "**/internal/mac/**", "**/internal/link/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/internal/cli, desc: imports point down }
            - { pkg: github.com/fded-project/fded/internal/daemon, desc: imports point down }
            - { pkg: github.com/fded-project/fded/internal/node, desc: imports point down }
        servo:
          files: ["**/internal/servo/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/internal/stream, desc: the servo only decides }
            - { pkg: github.com/fded-project/fded/internal/mac, desc: the servo only decides }
            - { pkg: github.com/fded-project/fded/internal/link, desc: the servo only decides }
        mac:
          files: ["**/internal/mac/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/internal/stream, desc: the slot grid knows no samples }
            - { pkg: github.com/fded-project/fded/internal/servo, desc: the slot grid knows no samples }
            - { pkg: github.com/fded-project/fded/internal/link, desc: the slot grid knows no samples }
        common:
          files: ["**/internal/common/**", "!$test"]
          deny:
            - { pkg: github.com/fded-project/fded/internal/cli, desc: helpers import none of their users }
            - { pkg: github.com/fded-project/fded/internal/daemon, desc: helpers import none of their users }
            - { pkg: github.com/fded-project/fded/internal/node, desc: helpers import none of their users }
            - { pkg: github.com/fded-project/fded/internal/stream, desc: helpers import none of their users }
            - { pkg: github.com/fded-project/fded/internal/servo, desc: helpers import none of their users }
            - { pkg: github.com/fded-project/fded/internal/mac, desc: helpers import none of their users }
            - { pkg: github.com/fded-project/fded/internal/link, desc: helpers import none of their users }
formatters:
  enable: [gofmt]
