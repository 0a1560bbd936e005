// Package service tests fded as an operator meets it: packaged, under systemd's
// rules, in a browser, and from Prometheus and Python. The tests need outside
// programs, and the build tag `service`. check.sh lists the programs, and runs everything.
package service
