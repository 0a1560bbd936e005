//go:build !hardware || !cgo

package daemon

const hardwareBuild = false
