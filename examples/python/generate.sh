#!/bin/sh
# Writes the Python stubs of fded's API into the package fde, under DIR or beside this script.
#
#     generate.sh [DIR]
set -eu

here=$(cd "$(dirname "$0")" && pwd)
out=${1:-$here}
protos=$here/../../api/proto
[ -d "$protos" ] || protos=/usr/share/fded/proto # where the Debian package has them

mkdir -p "$out"
set -- -I "$protos" --python_out="$out" --pyi_out="$out" --grpc_python_out="$out" "$protos"/fde/v1/*.proto
if plugin=$(command -v grpc_python_plugin); then
  protoc --plugin=protoc-gen-grpc_python="$plugin" "$@"
elif ! python3 -m grpc_tools.protoc "$@"; then
  echo "generate.sh needs Debian's protobuf-compiler-grpc, or grpcio-tools 1.49 or later from pip." >&2
  exit 1
fi
touch "$out/fde/__init__.py" "$out/fde/v1/__init__.py"
