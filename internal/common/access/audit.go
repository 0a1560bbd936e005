package access

import (
	"encoding/json"
	"fmt"
	"path"

	"go.uber.org/zap"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const maxLoggedRequestBytes = 2048

// record logs one changing call.
func (g *Guard) record(who *caller, method string, request any, err error) {
	if send, ok := request.(*fdev1.SendRequest); ok {
		// Payloads come by the thousand and are private: log who sends, not what.
		if err != nil || who.sent.Swap(true) {
			return
		}
		request = &fdev1.SendRequest{To: send.GetTo()}
	}
	if part, ok := request.(*fdev1.SendWaveformRequest); ok && part.GetSamples() == 0 {
		return // a waveform comes in hundreds of parts, and the first says how long it is
	}
	fields := []zap.Field{zap.String("method", path.Base(method)), zap.String("by", who.name), requestField(request)}
	if err != nil {
		g.audit.Info("change failed", append(fields, zap.String("error", status.Convert(err).Message()))...)
		return
	}
	g.audit.Info("change", fields...)
}

func requestField(request any) zap.Field {
	message, ok := request.(proto.Message)
	if !ok {
		return zap.Skip()
	}
	text, err := protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(message)
	switch {
	case err != nil:
		return zap.NamedError("request", err)
	case len(text) > maxLoggedRequestBytes:
		return zap.String("request", fmt.Sprintf("%s... (%d bytes)", text[:maxLoggedRequestBytes], len(text)))
	}
	return zap.Reflect("request", json.RawMessage(text))
}
