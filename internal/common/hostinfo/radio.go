package hostinfo

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

// DescribeRadio adds what a USRP with these device arguments needs of the host.
func DescribeRadio(host *fdev1.Host, args string) {
	given := map[string]string{}
	for pair := range strings.SplitSeq(args, ",") {
		key, value, _ := strings.Cut(pair, "=")
		given[strings.TrimSpace(key)] = strings.TrimSpace(value)
	}
	kind := given["type"]
	host.RadioType, host.RadioPcie = kind, given["resource"] != ""
	host.RadioNetworked = given["addr"] != "" || !host.RadioPcie && slices.Contains([]string{"x300", "usrp2", "n3xx", "x4xx"}, kind)
	switch kind {
	case "x300", "usrp2":
		// As UHD chooses it.
		dataHome := cmp.Or(os.Getenv("XDG_DATA_HOME"), filepath.Join(os.Getenv("HOME"), ".local/share"))
		dir := cmp.Or(os.Getenv("UHD_CAL_DATA_PATH"), filepath.Join(dataHome, "uhd/cal"))
		host.UhdCalDir, host.UhdCalFiles = validText(dir), readableFiles(dir, ".cal")
	case "b200":
		versioned, _ := filepath.Glob("/usr/share/uhd/*/images")
		dirs := slices.Concat(filepath.SplitList(os.Getenv("UHD_IMAGES_DIR")), versioned, []string{"/usr/share/uhd/images", "/usr/local/share/uhd/images"})
		host.UhdFirmwareMissing = given["fw"] == "" &&
			!slices.ContainsFunc(dirs, func(dir string) bool { return readableFiles(dir, "usrp_b200_fw.hex") > 0 })
	}
}

func readableFiles(dir, suffix string) (count uint32) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), suffix) {
			continue
		}
		if f, err := os.Open(filepath.Join(dir, entry.Name())); err == nil {
			count++
			_ = f.Close()
		}
	}
	return count
}
