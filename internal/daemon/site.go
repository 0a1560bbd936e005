package daemon

import (
	"net/http"

	"google.golang.org/protobuf/encoding/protojson"

	"github.com/fded-project/fded/internal/server"
)

// site is what a node's web port serves, behind the access rules. Its requests'
// contexts end when the daemon stops.
func site(source server.Source) http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /{$}", func(w http.ResponseWriter, _ *http.Request) {
		status, _ := source.Current()
		text, err := protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(status)
		if err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(text)
	})
	return mux
}
