#!/bin/bash
# Lints what is not Go (the page, the Python example, the scripts), then runs the service tests.
#
#     check.sh [lint | test]
#
# It needs Go, Node.js 20.19 or later with npm, and these Debian packages:
#
#     chromium dpkg-dev flake8 g++ git libuhd-dev libusb-1.0-0-dev mypy pkg-config procps prometheus
#     protobuf-compiler protobuf-compiler-grpc python3-grpcio python3-protobuf shellcheck systemd
#
# As root with CI set, the tests install the Debian package on this host, and purge it again.
set -euo pipefail
cd "$(dirname "$0")/../.."

lint_python() (
  work=$(mktemp -d)
  trap 'rm -rf "$work"' EXIT
  cp examples/python/{duplex.py,setup.cfg} "$work"
  examples/python/generate.sh "$work"
  cd "$work"
  # Debian has no types for protobuf. Without a base class, mypy would allow any field of a message.
  mkdir -p google/protobuf
  touch google/__init__.pyi google/protobuf/__init__.pyi
  echo 'class Message: ...' >google/protobuf/message.pyi
  /usr/bin/python3 -m flake8 duplex.py
  /usr/bin/python3 -m mypy duplex.py
)

lint() {
  shellcheck deploy/deb/* examples/python/generate.sh test/service/check.sh
  lint_python
  npm --prefix test/service/page ci --ignore-scripts --no-audit --no-fund --prefer-offline
  npm --prefix test/service/page run lint
}

run_tests() { go test -tags service -count=1 -timeout 40m -v ./test/service; }

case ${1:-all} in
  lint) lint ;;
  test) run_tests ;;
  all)
    lint
    run_tests
    ;;
  *)
    echo "Usage: $0 [lint | test]" >&2
    exit 2
    ;;
esac
