// This file keeps Go's ./... out of node_modules, where some packages ship Go code.
module github.com/fded-project/fded/test/service/page

go 1.26.0
