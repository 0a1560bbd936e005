package daemon

import (
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"google.golang.org/grpc/codes"
	healthv1 "google.golang.org/grpc/health/grpc_health_v1"
	reflectionv1 "google.golang.org/grpc/reflection/grpc_reflection_v1"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/pkg/textfile"
)

func complexes(v *fdev1.ComplexVector) (values []complex128) {
	for i, re := range v.GetRe() {
		values = append(values, complex(re, v.GetIm()[i]))
	}
	return values
}

func energy(cf32 []byte) (sum float64) {
	for i := 0; i < len(cf32); i += 4 {
		v := float64(math.Float32frombits(binary.LittleEndian.Uint32(cf32[i:])))
		sum += v * v
	}
	return sum
}

func contractsServices() (names []string) {
	protoregistry.GlobalFiles.RangeFilesByPackage("fde.v1", func(file protoreflect.FileDescriptor) bool {
		for i := range file.Services().Len() {
			names = append(names, string(file.Services().Get(i).FullName()))
		}
		return true
	})
	return names
}

func TestOneNodeOverGRPC(t *testing.T) {
	n := start(t, simulated(sim.ReferenceScene()), Options{}).Nodes()[0]
	conn, ctx := dial(t, n.Addr), t.Context()
	c, world := fdev1.NewNodeServiceClient(conn), fdev1.NewSimServiceClient(conn)
	await(t, n, "a lock", locked)

	t.Run("status agrees with the truth", func(t *testing.T) {
		m := must(c.GetMeasurement(ctx, &fdev1.GetMeasurementRequest{}))
		s, truth := m.GetStatus(), must(world.GetTruth(ctx, &fdev1.GetTruthRequest{}))
		residualDB := canceller.LossDB(complexes(m.GetMeasurement().GetResidual()))
		if math.Abs(s.GetRfSicDb()-truth.GetRfSicDb()) > 1 || math.Abs(residualDB-truth.GetRfSicDb()) > 1 ||
			s.GetTotalSicDb() < 94 || len(s.GetTaps()) != 2 || !s.GetSimulated() {
			t.Errorf("residual %.1f dB, truth %v, status %v", residualDB, truth, s)
		}
	})

	t.Run("health, reflection and host", func(t *testing.T) {
		eventually(t, "health", func() bool {
			health := must(healthv1.NewHealthClient(conn).Check(ctx, &healthv1.HealthCheckRequest{Service: "fde.v1.NodeService"}))
			return health.GetStatus() == healthv1.HealthCheckResponse_SERVING
		})
		mirror := must(reflectionv1.NewServerReflectionClient(conn).ServerReflectionInfo(t.Context()))
		_ = mirror.Send(&reflectionv1.ServerReflectionRequest{MessageRequest: &reflectionv1.ServerReflectionRequest_ListServices{}})
		listed := must(mirror.Recv()).GetListServicesResponse().GetService()
		for _, name := range contractsServices() {
			health, err := healthv1.NewHealthClient(conn).Check(ctx, &healthv1.HealthCheckRequest{Service: name})
			known := slices.ContainsFunc(listed, func(s *reflectionv1.ServiceResponse) bool { return s.GetName() == name })
			if !known || health.GetStatus() != healthv1.HealthCheckResponse_SERVING {
				t.Errorf("%s: known to reflection: %v; health: %v, %v", name, known, health, err)
			}
		}
		if h := must(c.GetHost(ctx, &fdev1.GetHostRequest{})).GetHost(); h.GetCpus() == 0 || !h.GetStateDirWritable() || h.GetRadioType() != "sim" {
			t.Errorf("host %v", h)
		}
	})

	t.Run("calibration", func(t *testing.T) {
		cal := must(c.GetCalibration(ctx, &fdev1.GetCalibrationRequest{}))
		var profile canceller.Profile
		if err := errors.Join(textfile.DecodeTOML([]byte(cal.GetProfile().GetToml()), &profile), profile.Validate()); err != nil {
			t.Fatal(err)
		}
		for _, tap := range cal.GetTaps() {
			weight := complexes(tap.GetAtt())[0] * complexes(tap.GetPhase())[0]
			for _, shape := range tap.GetShapes() {
				overDB := canceller.LossDB(complexes(shape.GetModel())) -
					canceller.LossDB(complexes(shape.GetMeasured())) - canceller.LossDB([]complex128{weight})
				if math.Abs(overDB) > 2 {
					t.Errorf("shape %v is %.1f dB from its model", shape.GetCodes(), overDB)
				}
			}
		}
		if len(cal.GetTaps()) != 2 || len(cal.GetTaps()[0].GetShapes()) != 4 {
			t.Errorf("want four corners of two taps: %v", cal)
		}
	})

	t.Run("capture", func(t *testing.T) {
		const samples = 40001
		stream := must(c.Capture(ctx, &fdev1.CaptureRequest{Samples: samples, Transmit: true}))
		header := must(stream.Recv()).GetHeader()
		var got uint32
		var tx, residual float64
		for part, err := stream.Recv(); !errors.Is(err, io.EOF); part, err = stream.Recv() {
			chunk := must(part, err).GetChunk()
			if chunk.GetOffset() != got {
				t.Fatalf("a chunk at %d follows %d samples", chunk.GetOffset(), got)
			}
			got += uint32(len(chunk.GetRx()) / 8)
			tx, residual = tx+energy(chunk.GetTx()), residual+energy(chunk.GetResidual())
		}
		totalDB := units.DB(tx/residual) + header.GetTxFullScaleDbm() - header.GetRxFullScaleDbm()
		if got != samples || header.GetSamples() != samples || !(totalDB > 93 && totalDB < 96) {
			t.Errorf("%d samples, cancelled by %.1f dB", got, totalDB)
		}
	})

	t.Run("bad requests", func(t *testing.T) {
		wantCode(t, errorOf(c.SetMode(ctx, &fdev1.SetModeRequest{})), codes.InvalidArgument, "hd or fd")
		wantCode(t, errorOf(c.SetTxPower(ctx, &fdev1.SetTxPowerRequest{})), codes.InvalidArgument, "required")
		wantCode(t, errorOf(c.SetTxPower(ctx, &fdev1.SetTxPowerRequest{TxPowerDbm: new(math.NaN())})), codes.InvalidArgument, "NaN")
		wantCode(t, errorOf(c.SetTxPower(ctx, &fdev1.SetTxPowerRequest{TxPowerDbm: new(30.0)})), codes.OutOfRange, "ceiling")
		wantCode(t, errorOf(c.SetCenter(ctx, &fdev1.SetCenterRequest{CenterHz: 9e9})), codes.OutOfRange, "band")
		wantCode(t, errorOf(c.SetCodes(ctx, &fdev1.SetCodesRequest{Taps: []*fdev1.Tap{{}, {Att: 32}}})), codes.InvalidArgument, "att is 32")
		wantCode(t, errorOf(c.SetTuner(ctx, &fdev1.SetTunerRequest{Codes: []int32{1}})), codes.InvalidArgument, "3 capacitors")
		wantCode(t, errorOf(c.TuneAntenna(ctx, &fdev1.TuneAntennaRequest{})), codes.FailedPrecondition, "tuner")
		wantCode(t, errorOf(c.SetRate(ctx, &fdev1.SetRateRequest{Mcs: "fast"})), codes.InvalidArgument, "fast")
		wantCode(t, errorOf(c.GetCalibration(ctx, &fdev1.GetCalibrationRequest{Shapes: []*fdev1.ShapeCodes{{Cf: -1}}})), codes.InvalidArgument, "cf")
		wantCode(t, firstError(c.Capture(ctx, &fdev1.CaptureRequest{Samples: node.MaxCaptureSamples + 1})), codes.InvalidArgument, "2097152")
		wantCode(t, errorOf(world.GetTruth(ctx, &fdev1.GetTruthRequest{Node: "z"})), codes.NotFound, `"z"`)
		wantCode(t, errorOf(world.SetPaths(ctx, &fdev1.SetPathsRequest{Paths: []*fdev1.Path{{GainDb: math.NaN()}}})), codes.InvalidArgument, "gain_db")
	})

	t.Run("codes by hand, then the solver", func(t *testing.T) {
		taps := []*fdev1.Tap{{Att: 31, Phase: 1, Cf: 2, Cq: 3}, {Att: 30, Phase: 4, Cf: 5, Cq: 6}}
		s := must(c.SetCodes(ctx, &fdev1.SetCodesRequest{Taps: taps})).GetStatus()
		truth := must(world.GetTruth(ctx, &fdev1.GetTruthRequest{}))
		if !s.GetHeld() || !proto.Equal(truth.GetTaps()[1], taps[1]) || truth.GetRfSicDb() > 35 {
			t.Errorf("held %v, truth %v", s.GetHeld(), truth)
		}
		if s := must(c.SolveNow(ctx, &fdev1.SolveNowRequest{})).GetStatus(); s.GetRfSicDb() < 56 {
			t.Errorf("%.1f dB after solving", s.GetRfSicDb())
		}
		if must(c.SetHold(ctx, &fdev1.SetHoldRequest{})).GetStatus().GetHeld() {
			t.Error("still held")
		}
	})
}
