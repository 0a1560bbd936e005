package hostinfo

import (
	"os"
	"path/filepath"
	"testing"

	"google.golang.org/protobuf/proto"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func TestDescribeRadio(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"tx_iq_31A.cal", "notes.txt", "usrp_b200_fw.hex"} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("UHD_CAL_DATA_PATH", dir)
	t.Setenv("UHD_IMAGES_DIR", dir)
	for args, want := range map[string]*fdev1.Host{
		"type=usrp2":               {RadioType: "usrp2", RadioNetworked: true, UhdCalDir: dir, UhdCalFiles: 1},
		"type=x300,resource=RIO0":  {RadioType: "x300", RadioPcie: true, UhdCalDir: dir, UhdCalFiles: 1},
		"type=e3xx,addr=192.0.2.1": {RadioType: "e3xx", RadioNetworked: true},
		" type = b200 ":            {RadioType: "b200"},
	} {
		got := &fdev1.Host{}
		if DescribeRadio(got, args); !proto.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", args, got, want)
		}
	}
}
