package state

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
)

var (
	testKey     = node.StoreKey{BoardID: "48AB", Profile: "gen2", CenterHz: 915e6, BandwidthHz: 20e6}
	testSetting = canceller.Setting{{Att: 1, Phase: 2, CF: 1, CQ: 0}}
	testTuner   = &canceller.TunerSetting{3, 17, 31}
	testTables  = &canceller.Tables{
		FreqsHz: []float64{914e6, 916e6},
		Taps: []canceller.TapTable{{
			Att: []complex128{1, 0.5 - 0.01i}, Phase: []complex128{1, -0.5 - 0.87i, -0.5 + 0.87i},
			CQCodes: 1, Shapes: [][]complex128{{0.1 + 0.2i, 0.3 - 0.4i}, {-0.05, 1e-9i}},
		}},
	}
	testLoading = []board.Loading{{
		AttIn: []complex128{0.1, 0.1i}, AttOut: []complex128{-0.1, 0.05}, AttRoundTrip: []complex128{1, 0.25},
		Shifter: []complex128{0.15, -0.1i, 0.02}, Filter: [][]complex128{{0.3i, 0.4}, {-0.5, 0.1 - 0.2i}},
	}}
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t testing.TB, dir string) *store {
	t.Helper()
	s, err := Open(dir)
	must(t, err)
	return s.(*store)
}

func filled(t *testing.T) *store {
	s := open(t, filepath.Join(t.TempDir(), "new", "folder"))
	must(t, s.SaveModel(testKey, board.FromTables(testTables)))
	must(t, s.SaveSetting(testKey, testSetting, testTuner))
	return s
}

func contents(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func wantStored(t *testing.T, s node.Store) {
	t.Helper()
	got, err := s.Load(testKey)
	if err != nil || !reflect.DeepEqual(got.Model.Tables(), testTables) || !reflect.DeepEqual(got.Setting, testSetting) || !reflect.DeepEqual(got.Tuner, testTuner) {
		t.Fatalf("loaded %+v, %v", got, err)
	}
}

func TestRoundTrip(t *testing.T) { wantStored(t, filled(t)) }

// The fixture was written by the first release. Never write it again.
func TestVersion1StillOpens(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/v1")))
	wantStored(t, open(t, dir))
}

func loadedModel(t testing.TB) board.Model {
	m, err := board.FromParts(testTables, testLoading)
	must(t, err)
	return m
}

// The fixture was written when version 2 was new. Never write it again.
func TestLoadingIsKeptInVersion2(t *testing.T) {
	fixture, saved := open(t, t.TempDir()), open(t, t.TempDir())
	must(t, saved.SaveModel(testKey, loadedModel(t)))
	must(t, os.CopyFS(fixture.dir, os.DirFS("testdata/v2")))
	for _, s := range []*store{fixture, saved} {
		got, err := s.Load(testKey)
		must(t, err)
		if tables, loading := got.Model.Parts(); !reflect.DeepEqual(tables, testTables) || !reflect.DeepEqual(loading, testLoading) {
			t.Errorf("loaded %+v and %+v", tables, loading)
		}
		if data := contents(t, s.path(testKey, tablesKind)); !bytes.HasPrefix(data, []byte("fded-state 2 ")) {
			t.Errorf("it starts %.20q", data)
		}
	}
}

func TestAProductIsStillWrittenAsVersion1(t *testing.T) {
	s := filled(t)
	for _, kind := range []string{tablesKind, settingKind} {
		path := s.path(testKey, kind)
		if !bytes.Equal(contents(t, path), contents(t, filepath.Join("testdata/v1", filepath.Base(path)))) {
			t.Errorf("the %s file differs from the first release's", kind)
		}
	}
}

func TestKeysStayApartAndInsideTheFolder(t *testing.T) {
	s := open(t, t.TempDir())
	keys := []node.StoreKey{testKey}
	for _, id := range []string{"48ab", "../../x", "..\\..\\x", "", "a\x00\xff\n", strings.Repeat("é", 500)} {
		keys = append(keys, node.StoreKey{BoardID: id, Profile: "/", CenterHz: 915e6, BandwidthHz: 20e6})
	}
	keys = append(keys, node.StoreKey{BoardID: "48AB", Profile: "gen2", CenterHz: 915e6 + 1, BandwidthHz: 20e6},
		node.StoreKey{BoardID: "48AB", Profile: "gen2", CenterHz: 915e6, BandwidthHz: 10e6})
	for _, key := range keys {
		if got, err := s.Load(key); got != nil || err != nil {
			t.Fatalf("%+v before saving: %v, %v", key, got, err)
		}
		must(t, s.SaveModel(key, board.FromTables(testTables)))
		if got, err := s.Load(key); err != nil || got == nil || got.Setting != nil {
			t.Fatalf("%+v after saving: %v, %v", key, got, err)
		}
	}
	if entries, _ := os.ReadDir(s.dir); len(entries) != len(keys) {
		t.Errorf("%d files for %d keys", len(entries), len(keys))
	}
}

func TestDamagedTablesAreSetAside(t *testing.T) {
	s := filled(t)
	path := s.path(testKey, tablesKind)
	good := contents(t, path)
	flipped := bytes.Clone(good)
	flipped[len(good)-3] ^= 1
	other := testKey
	other.BoardID = "other"
	foreign, err := encodeTables(other, board.FromTables(testTables))
	must(t, err)

	cases := map[string][]byte{
		"empty": {}, "checksum is wrong": flipped, "checksum": good[:len(good)/2],
		"does not start": []byte("hello"), `for board "other"`: seal(plainVersion, tablesKind, foreign),
	}
	for cause, data := range cases {
		must(t, os.WriteFile(path, data, 0o600))
		got, err := s.Load(testKey)
		if got != nil || err == nil || !strings.Contains(err.Error(), cause) {
			t.Fatalf("%s: %v, %v", cause, got, err)
		}
		_, kept, _ := strings.Cut(err.Error(), "set aside as ")
		if !bytes.Equal(contents(t, filepath.Join(s.dir, kept)), data) {
			t.Errorf("%s: the kept file differs", cause)
		}
		if got, err := s.Load(testKey); got != nil || err != nil {
			t.Errorf("%s, second load: %v, %v", cause, got, err)
		}
	}
	if kept, _ := filepath.Glob(path + ".damaged-*"); len(kept) != len(cases) {
		t.Errorf("kept %v", kept)
	}
}

func TestABadSettingDoesNotCostTheTables(t *testing.T) {
	for _, setting := range []canceller.Setting{{{Att: 2}}, {{CQ: -1}}, {{}, {}}} {
		s := filled(t)
		must(t, s.SaveSetting(testKey, setting, nil))
		got, err := s.Load(testKey)
		if err == nil || got.Setting != nil || !reflect.DeepEqual(got.Model.Tables(), testTables) {
			t.Errorf("%v: %+v, %v", setting, got, err)
		}
	}
}

func TestSetAsideKeepsBothFiles(t *testing.T) {
	s := filled(t)
	must(t, s.SetAside(testKey))
	must(t, s.SetAside(testKey))
	if got, err := s.Load(testKey); got != nil || err != nil {
		t.Fatalf("%v, %v", got, err)
	}
	kept, _ := filepath.Glob(filepath.Join(s.dir, "*.stale-*"))
	for _, path := range kept {
		must(t, os.Rename(path, path[:strings.LastIndex(path, ".stale-")]))
	}
	wantStored(t, s)
}

func TestNewerFileIsLeftWhole(t *testing.T) {
	s := filled(t)
	path, newer := s.path(testKey, tablesKind), []byte("fded-state 3\nanything")
	must(t, os.WriteFile(path, newer, 0o600))
	_, loadErr := s.Load(testKey)
	for _, err := range []error{loadErr, s.SaveModel(testKey, board.FromTables(testTables)), s.SetAside(testKey)} {
		if err == nil || !strings.Contains(err.Error(), "version 3") {
			t.Errorf("got %v", err)
		}
	}
	if !bytes.Equal(contents(t, path), newer) {
		t.Error("the file changed")
	}
}

func TestBadTablesDoNotReplaceGoodOnes(t *testing.T) {
	s := filled(t)
	for _, tables := range []*canceller.Tables{{}, {FreqsHz: []float64{1, math.NaN()}, Taps: testTables.Taps}} {
		if s.SaveModel(testKey, board.FromTables(tables)) == nil {
			t.Errorf("saved %v", tables)
		}
	}
	wantStored(t, s)
}

func TestOpenRefusesAFile(t *testing.T) {
	if _, err := Open(filled(t).path(testKey, tablesKind)); err == nil || !strings.Contains(err.Error(), "state directory") {
		t.Errorf("got %v", err)
	}
}

// The bodies are fuzzed without their checksums, which would stop every mutation.
func FuzzDecode(f *testing.F) {
	tables, _ := encodeTables(testKey, board.FromTables(testTables))
	setting, _ := encodeSetting(testKey, testSetting, testTuner)
	loaded, _ := encodeTables(testKey, loadedModel(f))
	f.Add(loaded)
	f.Add(tables)
	f.Add(setting)
	f.Add(seal(plainVersion, settingKind, setting))
	f.Fuzz(func(t *testing.T, data []byte) {
		_ = checkNotNewer("file", data)
		if body, err := unseal(settingKind, data); err == nil && !bytes.HasPrefix(seal(plainVersion, settingKind, body), data) {
			t.Error("accepted a file that seal would not write")
		}
		if model, err := decodeTables(testKey, data); err == nil {
			model.Response(make(canceller.Setting, len(model.Tables().Taps)))
		}
		if setting, _, err := decodeSetting(testKey, data, testTables); err == nil {
			testTables.Response(setting)
		}
	})
}
