package metrics

import (
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"
	"google.golang.org/protobuf/reflect/protoreflect"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/pkg/sdr"
)

// scrapeOf returns the lines about the node, comments included.
func scrapeOf(t *testing.T, status *fdev1.Status) []string {
	t.Helper()
	response := httptest.NewRecorder()
	Handler(func() *fdev1.Status { return status }).ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if response.Code != http.StatusOK {
		t.Fatalf("status %d: %s", response.Code, response.Body)
	}
	return slices.DeleteFunc(strings.Split(response.Body.String(), "\n"), func(line string) bool { return !strings.Contains(line, prefix) })
}

// leaf is one plain value within a message.
type leaf struct {
	name   protoreflect.FullName
	change func()
}

// fill sets every field, including those added after this was written, and returns the leaves.
func fill(t *testing.T, m protoreflect.Message) (leaves []leaf) {
	fields := m.Descriptor().Fields()
	for i := range fields.Len() {
		field := fields.Get(i)
		kind, set := field.Kind(), func(v protoreflect.Value) { m.Set(field, v) }
		switch {
		case field.IsMap():
			kind = field.MapValue().Kind()
			set = func(v protoreflect.Value) { m.Mutable(field).Map().Set(protoreflect.ValueOfString("key").MapKey(), v) }
		case field.IsList() && kind == protoreflect.MessageKind:
			leaves = append(leaves, fill(t, m.Mutable(field).List().AppendMutable().Message())...)
			continue
		case field.IsList():
			list := m.Mutable(field).List()
			list.Append(list.NewElement())
			set = func(v protoreflect.Value) { list.Set(0, v) }
		case kind == protoreflect.MessageKind:
			leaves = append(leaves, fill(t, m.Mutable(field).Message())...)
			continue
		}
		values, known := twoValues[kind]
		if !known {
			t.Fatalf("%s is of a kind that this test cannot fill", field.FullName())
		}
		if field.Name() == "state" {
			values = [2]any{"locked", "fault"}
		}
		set(protoreflect.ValueOf(values[0]))
		leaves = append(leaves, leaf{field.FullName(), func() { set(protoreflect.ValueOf(values[1])) }})
	}
	return leaves
}

var twoValues = map[protoreflect.Kind][2]any{
	protoreflect.BoolKind: {true, false}, protoreflect.StringKind: {"fd", "hd"}, protoreflect.DoubleKind: {1.0, 2.0},
	protoreflect.Int32Kind: {int32(1), int32(2)}, protoreflect.Uint32Kind: {uint32(1), uint32(2)}, protoreflect.Uint64Kind: {uint64(1), uint64(2)},
}

func fullStatus(t *testing.T) (*fdev1.Status, []leaf) {
	status := &fdev1.Status{}
	return status, fill(t, status.ProtoReflect())
}

func TestEveryStatusFieldHasAMetric(t *testing.T) {
	status, leaves := fullStatus(t)
	before := scrapeOf(t, status)
	for i := range leaves {
		status, leaves := fullStatus(t)
		leaves[i].change()
		changed := slices.DeleteFunc(scrapeOf(t, status), func(line string) bool { return slices.Contains(before, line) })
		switch {
		case len(changed) == 0:
			t.Errorf("%s has no metric: add one", leaves[i].name)
		case leaves[i].name.Parent().Name() == "Counters" && !strings.Contains(changed[0], "_total"):
			t.Errorf("%s is not a counter: %s", leaves[i].name, changed[0])
		}
	}
}

func TestNamesFollowPrometheusConventions(t *testing.T) {
	status, _ := fullStatus(t)
	problems, err := promlint.New(strings.NewReader(strings.Join(scrapeOf(t, status), "\n") + "\n")).Lint()
	if err != nil || len(problems) > 0 {
		t.Error(problems, err)
	}
}

func TestValues(t *testing.T) {
	lines := scrapeOf(t, &fdev1.Status{
		Name: "a\"}\n\xff", State: "degraded", Reason: "power is -3.5 dB below 10 dBm on the B210", Mode: "hd", WantedMode: "fd",
		TxOn: true, Limits: &fdev1.Limits{TxAllowed: true}, TotalSicDb: 90, DelaySamples: 25, BandwidthHz: 10e6,
		Link: &fdev1.LinkStats{
			Peers:    []*fdev1.PeerStats{{Address: 2, ThroughputMbps: 8}, {Address: 3}},
			Schedule: &fdev1.Schedule{Users: []*fdev1.ScheduleUser{{Address: 2}, {Address: 2}}},
		},
	})
	for _, want := range []string{
		`fded_info{board="",board_id="",name="a\"}\n` + "\uFFFD" + `",radio="",version=""} 1`,
		`fded_state{state="degraded"} 1`,
		`fded_state{state="locked"} 0`,
		`fded_state_reason_info{reason="power is # dB below # dBm on the B210"} 1`,
		`fded_wanted_mode{mode="fd"} 1`,
		`fded_tx_power_dbm 0`,
		`fded_noise_rise_db 0`,
		`fded_echo_delay_seconds 2.5e-06`,
		`fded_peer_throughput_bytes_per_second{peer="2"} 1e+06`,
		`fded_peer_throughput_bytes_per_second{peer="3"} 0`,
		`fded_schedule_user_full_duplex{entry="1",peer="2"} 0`,
		`# TYPE fded_peer_lost_frames_total counter`,
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("missing: %s", want)
		}
	}
}

func TestUnmeasuredFiguresAreAbsent(t *testing.T) {
	lines := scrapeOf(t, &fdev1.Status{
		State: "starting", Limits: &fdev1.Limits{TxAllowed: true},
		Link: &fdev1.LinkStats{Peers: []*fdev1.PeerStats{{Address: 2, AgeS: -1, DataAgeS: -1, RemoteAgeS: -1}}},
	})
	measurement := regexp.MustCompile(`^fded_\w+_(db|dbm|ratio|seconds|per_second|hertz|optimal)\b`)
	known := regexp.MustCompile(`^fded_(limit_|wanted_|center_|link_grid_time_)`)
	for _, line := range lines {
		if measurement.MatchString(line) && !known.MatchString(line) {
			t.Errorf("not measured, but present: %s", line)
		}
	}
	if !slices.Contains(lines, "fded_cycles_total 0") {
		t.Error("a counter must be there from 0, or its first rise is lost")
	}
}

func namesIn(text string) []string {
	names := regexp.MustCompile(prefix+`\w+`).FindAllString(text, -1)
	slices.Sort(names)
	return slices.Compact(names)
}

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestDocsAndAlertsNameRealMetrics(t *testing.T) {
	status, _ := fullStatus(t)
	served := namesIn(strings.Join(scrapeOf(t, status), "\n"))
	documented, alerts := namesIn(read(t, "../../../docs/monitoring.md")), read(t, "../../../deploy/prometheus/alerts.yml")
	for _, name := range append(documented, namesIn(alerts)...) {
		if !slices.Contains(served, name) {
			t.Errorf("the docs or the alerts name %s, which is not served", name)
		}
	}
	for _, match := range regexp.MustCompile(`stream_events_total\{cause=~?"(.*?)"`).FindAllStringSubmatch(alerts, -1) {
		for cause := range strings.SplitSeq(match[1], "|") {
			if !slices.ContainsFunc(sdr.AllEvents(), func(e sdr.Event) bool { return e.String() == cause }) {
				t.Errorf("an alert waits for the stream event %q, which does not exist", cause)
			}
		}
	}
}
