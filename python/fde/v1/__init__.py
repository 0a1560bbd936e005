"""The gRPC API as protoc writes it. Regenerate it with tools/generate."""
