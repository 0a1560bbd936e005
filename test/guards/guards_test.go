//go:build guards

package guards

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// guard is a piece of source in a file under internal, and what stands in its place once the guard is gone.
type guard struct {
	name, file, with, without string
	pkg, test                 string // that must then fail
}

var guards = []guard{
	{"cut on own overload", "stream/path.go", "s.Cuts.Overloads++", "",
		"node", "TestGuardsOfALinkedNode/overload"},
	{"cut on a stream restart", "stream/path.go", "s.Cuts.Restarts++", "",
		"stream", "TestAStreamEventCutsTheTransmitterAndSpoilsJobs"},
	{"silence until a cut is answered", "stream/path.go", "p.seen.Cuts != p.orders.Answered ||", "",
		"stream", "TestOwnOverloadCutsTheTransmitterUntilAnswered"},
	{"silence without permission", "stream/path.go", "|| !p.mayTransmit", "",
		"stream", "TestARadioThatMayNotTransmitIsGivenNothing"},
	{"ceiling on frames", "stream/sender.go", "p.frameGain > p.maxGain", "false",
		"stream", "TestALowerCeilingCutsWhatHasBegun"},
	{"ceiling on a frame under way", "stream/sender.go", "s.lastGain > p.maxGain", "false",
		"stream", "TestALowerCeilingCutsWhatHasBegun"},
	{"ceiling on measurements", "stream/sender.go", "j.Gain > p.maxGain ||", "",
		"stream", "TestALowerCeilingCutsWhatHasBegun"},
	{"no late sounding", "stream/job.go", "j.Latest != 0 && at > j.Latest", "false",
		"stream", "TestALateSoundingIsSpoiledAndNotSent"},
	{"off after a panic", "stream/run.go", "s.path.stopRadio(log)\n\t\tclose(blocks)", "close(blocks)",
		"stream", "TestAPanicInTheDecoderTurnsTheTransmitterOff"},

	{"start at the floor", "servo/startup.go", "&findingDelay{powerDBm: s.limits().floorDBm()}", "&findingDelay{powerDBm: s.limits().wantedDBm()}",
		"servo", "TestPowerClimbsFromTheFloorToWhatIsSafe"},
	{"room for the echo's peaks", "servo/power.go", "l.rxPeakDBm() - RxCrestDB -", "l.rxPeakDBm() -",
		"servo", "TestPowerClimbsFromTheFloorToWhatIsSafe"},
	{"rise in steps", "servo/power.go", ", currentDBm+maxRiseDB)", ")",
		"servo", "TestAfterACutPowerClimbsAgain"},
	{"floor after a stream restart", "servo/session.go", "t.fromTheFloor(s)", "_ = t",
		"servo", "TestAfterACutPowerClimbsAgain"},
	{"back off after an overload", "servo/session.go", "s.backoffDBm = toDBm", "",
		"servo", "TestOverloadsAtTheFloorEndInAFault"},
	{"fault when backing off fails", "servo/session.go", "toDBm < floorDBm-backoffRangeDB", "false",
		"servo", "TestOverloadsAtTheFloorEndInAFault"},
	{"stay low under a swinging echo", "servo/session.go", "t.restless.overloaded(s)", "",
		"servo", "TestASwingingEchoKeepsThePowerDownUntilItRests"},
	{"measure within the wanted power", "servo/session.go", "r.powerDBm, s.limits().wantedDBm(),", "r.powerDBm,",
		"servo", "TestALowerPowerBindsAStartUnderWay"},
	{"tx off at once", "servo/session.go", "s.transmits && s.want.Transmit", "s.transmits",
		"servo", "TestTxOffBindsBeforeTheSessionEnds"},
	{"sound before data at a new power", "servo/tracking.go", "t.powerDBm = dbm\n\t\ts.holdFrames()", "t.powerDBm = dbm",
		"servo", "TestFramesWaitForASoundingAtANewPower"},
	{"mute during a write", "servo/session.go", "write.Registers > 0 && !s.silent && !sameSweep", "false",
		"node", "TestGuardsOfALinkedNode/mute"},
	{"floor for codes by hand", "servo/tracking.go", "w.Codes, false, true\n\t\tt.fromTheFloor(s)", "w.Codes, false, true",
		"node", "TestGuardsOfALinkedNode/codes"},
	{"calibrate at a surveyed power", "servo/measuring.go", " - units.DB(survey.Loudest())", " + 0*units.DB(survey.Loudest()) + 15",
		"node", "TestAColdStartIsSafeWithAnOpenAntennaPort"},

	{"lease on data", "node/session.go", "m.AllowData(p.DataUntil)", "m.AllowData(1 << 60)",
		"node", "TestGuardsOfALinkedNode/lease"},
	{"silence on a centre that is no longer allowed", "node/session.go", "p.MaxGain = 0", "",
		"node", "TestLimitsAreCheckedAgainstACentreThatIsOnItsWay"},
	{"band limits", "node/wanted.go", "w.checkCenter(w.CenterHz), ", "",
		"node", "TestLimitsAreCheckedAgainstACentreThatIsOnItsWay"},
	{"power limit", "node/wanted.go", ", w.Limits.checkPower(w.TxPowerDBm)", "",
		"node", "TestCommands/lead_3_ms/refusals"},
	{"a lower ceiling lowers the power", "node/commands.go", "w.TxPowerDBm = min(w.TxPowerDBm, limits.MaxTxPowerDBm)", "",
		"node", "TestNothingIsSentWithoutPermission"},
	{"off at a fault", "node/loop.go", "l.stream.Stop(l.log)\n\tl.workers.disown()", "l.workers.disown()",
		"node", "TestDeviceFaultsEndInAFreshLock/lead_3_ms"},
	{"a waveform is scaled", "node/capture.go", "dsp.Scale(r.signal, samples, scale)", "dsp.Scale(r.signal, samples, 2*scale)",
		"node", "TestAWaveformIsKeptWithinThePowerAndTheReceiversLimit"},
	{"a waveform is tried low", "node/capture.go", ", untried: true", "",
		"node", "TestAWaveformIsKeptWithinThePowerAndTheReceiversLimit"},
}

func TestEachGuardHasATest(t *testing.T) {
	internal, err := filepath.Abs("../../internal")
	must(t, err)
	for _, g := range guards {
		t.Run(g.name, func(t *testing.T) {
			t.Parallel()
			file, changed, overlay := filepath.Join(internal, g.file), filepath.Join(t.TempDir(), "changed.go"), filepath.Join(t.TempDir(), "overlay.json")
			source, err := os.ReadFile(file)
			must(t, err)
			if count := strings.Count(string(source), g.with); count != 1 {
				t.Fatalf("%s holds %q %d times: bring the table up to date", g.file, g.with, count)
			}
			must(t, os.WriteFile(changed, []byte(strings.Replace(string(source), g.with, g.without, 1)), 0o600))
			replace, err := json.Marshal(map[string]any{"Replace": map[string]string{file: changed}})
			must(t, err)
			must(t, os.WriteFile(overlay, replace, 0o600))

			out, _ := exec.Command("go", "test", "-vet=off", "-overlay", overlay, "-run", g.test, filepath.Join(internal, g.pkg)).CombinedOutput()
			if !strings.Contains(string(out), "--- FAIL") {
				t.Errorf("%s does not fail without it:\n%s", g.test, out)
			}
		})
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
