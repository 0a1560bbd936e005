package state

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"reflect"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
)

const saverDirVariable = "FDED_TEST_SAVER_DIR"

func TestKillDuringSaveKeepsAWholeFile(t *testing.T) {
	profile, err := canceller.Builtin("gen2")
	must(t, err)
	versions := [2]*canceller.Tables{profile.Tables(canceller.Band(900e6, 20e6)), profile.Tables(canceller.Band(915e6, 20e6))}
	if dir := os.Getenv(saverDirVariable); dir != "" {
		s := open(t, dir)
		fmt.Print("!")
		for i := range 5000 {
			must(t, s.SaveModel(testKey, board.FromTables(versions[i%2])))
		}
		return
	}

	s := open(t, t.TempDir())
	must(t, s.SaveModel(testKey, board.FromTables(versions[0])))
	interrupted := 0
	for round := 0; interrupted < 3; round++ {
		if round == 100 {
			t.Fatal("no kill came in the middle of a save")
		}
		killWhileSaving(t, s.dir)
		if unfinished(s.dir) {
			interrupted++
		}
		got, err := s.Load(testKey)
		if err != nil || got == nil || !reflect.DeepEqual(got.Model.Tables(), versions[0]) && !reflect.DeepEqual(got.Model.Tables(), versions[1]) {
			t.Fatalf("round %d lost the file: %v", round, err)
		}
		must(t, s.SaveModel(testKey, board.FromTables(versions[0])))
		if unfinished(s.dir) {
			t.Fatal("the next save did not clear the unfinished file")
		}
	}
}

func killWhileSaving(t *testing.T, dir string) {
	saver := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	saver.Env = append(os.Environ(), saverDirVariable+"="+dir)
	out, err := saver.StdoutPipe()
	must(t, err)
	must(t, saver.Start())
	defer func() {
		_ = saver.Process.Kill()
		_ = saver.Wait()
	}()
	_, err = io.ReadFull(out, make([]byte, 1))
	must(t, err)
	for deadline := time.Now().Add(2 * time.Second); !unfinished(dir) && time.Now().Before(deadline); {
		time.Sleep(100 * time.Microsecond)
	}
}

func unfinished(dir string) bool {
	entries, _ := os.ReadDir(dir)
	return len(entries) > 1
}
