# The plugins come from PATH; tools/go.mod pins their versions.
version: v2
plugins:
  - local: protoc-gen-go
    out: api/proto
    opt: paths=source_relative
  - local: protoc-gen-go-grpc
    out: api/proto
    opt: paths=source_relative
