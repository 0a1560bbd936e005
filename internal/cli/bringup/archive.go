package bringup

import (
	"archive/zip"
	"encoding/json"
	"maps"
	"runtime"
	"slices"
	"time"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/fded-project/fded/internal/cli/doctor"
	"github.com/fded-project/fded/internal/common/atomicfile"
	"github.com/fded-project/fded/internal/common/version"
)

const archiveVersion = 1

// Archive is a bring-up for someone else to look at.
type Archive struct {
	Result Result
	Facts  doctor.Facts
	// Files are the config, the log and the capture, by name.
	Files map[string][]byte
	// Missing says why any of those could not be had.
	Missing []string
}

// Save writes one zip file, whole or not at all.
func (a Archive) Save(path string) (err error) {
	files := map[string][]byte{}
	maps.Copy(files, a.Files)
	if files["bringup.json"], err = json.MarshalIndent(map[string]any{
		"version": archiveVersion, "result": a.Result, "missing": append([]string{}, a.Missing...),
		"versions": map[string]string{
			"fdecli": version.String(), "go": runtime.Version(), "fded": a.Facts.Status.GetVersion(), "libuhd": a.Facts.Host.GetUhdVersion(),
		},
	}, "", "  "); err != nil {
		return err
	}
	for name, m := range map[string]proto.Message{"status.json": a.Facts.Status, "host.json": a.Facts.Host, "measurement.json": a.Facts.Measurement} {
		if !m.ProtoReflect().IsValid() {
			continue
		}
		if files[name], err = (protojson.MarshalOptions{Multiline: true, UseProtoNames: true}).Marshal(m); err != nil {
			return err
		}
	}

	out, err := atomicfile.Create(path, 0o644)
	if err != nil {
		return err
	}
	defer out.Discard()
	archive := zip.NewWriter(out)
	for _, name := range slices.Sorted(maps.Keys(files)) {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: time.Now()})
		if err == nil {
			_, err = w.Write(files[name])
		}
		if err != nil {
			return err
		}
	}
	if err := archive.Close(); err != nil {
		return err
	}
	return out.Commit()
}
