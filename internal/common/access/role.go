// Package access decides who may reach a node and what each caller may do.
package access

import (
	"crypto/x509"
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
	"google.golang.org/protobuf/types/descriptorpb"
)

// Role is what a caller may do. A client certificate carries it as its
// subject's organisational unit (OU).
type Role string

// The roles.
const (
	ReadOnly Role = "read-only"
	Operator Role = "operator"
)

// roleOf takes the lesser role from a certificate that names both.
func roleOf(cert *x509.Certificate) (Role, error) {
	for _, role := range []Role{ReadOnly, Operator} {
		if slices.Contains(cert.Subject.OrganizationalUnit, string(role)) {
			return role, nil
		}
	}
	return "", fmt.Errorf("the certificate %q has no role: its subject needs OU=%s or OU=%s",
		cert.Subject.CommonName, ReadOnly, Operator)
}

// These services change nothing, but their contracts do not say so.
var harmlessServices = []string{
	"grpc.health.v1.Health",
	"grpc.reflection.v1.ServerReflection",
	"grpc.reflection.v1alpha.ServerReflection",
}

// Changes reports whether a method such as /fde.v1.NodeService/SetMode needs the
// operator role. Every method does unless its contract says NO_SIDE_EFFECTS,
// so one that is added later and not thought about is closed.
func Changes(fullMethod string) bool {
	service, name, _ := strings.Cut(strings.TrimPrefix(fullMethod, "/"), "/")
	if slices.Contains(harmlessServices, service) {
		return false
	}
	found, _ := protoregistry.GlobalFiles.FindDescriptorByName(protoreflect.FullName(service + "." + name))
	method, ok := found.(protoreflect.MethodDescriptor)
	if !ok {
		return true
	}
	options, _ := method.Options().(*descriptorpb.MethodOptions)
	return options.GetIdempotencyLevel() != descriptorpb.MethodOptions_NO_SIDE_EFFECTS
}
