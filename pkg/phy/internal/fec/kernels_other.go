//go:build !amd64 || purego

package fec

func vectorTiers() []kernels { return nil }
