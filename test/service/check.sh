#!/bin/bash
# Lints what is not Go (the page, the Python package, the scripts), then runs the service tests and the manual's commands.
#
#     check.sh [lint | test]
#
# It needs Go, Node.js 20.19 or later with npm, and these Debian packages:
#
#     chromium dpkg-dev flake8 g++ git iperf3 iproute2 iputils-ping libuhd-dev libusb-1.0-0-dev mypy pkg-config procps prometheus
#     python3-{grpcio,numpy,pip,protobuf,setuptools,venv,wheel} shellcheck systemd
#
# As root with CI set, the tests install the Debian package on this host, and purge it again.
set -euo pipefail
cd "$(dirname "$0")/../.."

lint() {
  shellcheck deploy/deb/* python/generate python/lint test/service/check.sh
  python/lint
  npm --prefix test/service/page ci --ignore-scripts --no-audit --no-fund --prefer-offline
  npm --prefix test/service/page run lint
}

run_tests() { go test -tags service -count=1 -timeout 40m -p 1 -v ./test/service ./test/docs; }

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
