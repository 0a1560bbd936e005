// Package docs runs the commands of the README and the tutorial as they are printed, and
// follows the manual's links. It needs the build tag `service`; test/service/check.sh runs it.
package docs
