package sigmf

import (
	"archive/tar"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fded-project/fded/pkg/textfile"
)

// rawTypes gives the datatype of a file without metadata, by its extension.
var rawTypes = map[string]string{
	".cf32": "cf32_le", ".fc32": "cf32_le", ".cfile": "cf32_le", ".cf64": "cf64_le", ".fc64": "cf64_le",
	".ci16": "ci16_le", ".cs16": "ci16_le", ".sc16": "ci16_le", ".ci8": "ci8", ".cs8": "ci8", ".sc8": "ci8", ".cu8": "cu8",
}

const rawTypeChoices = ".cf32 (32-bit floats), .cf64, .ci16 or .cs16 (16-bit integers), .cs8 (signed bytes) or .cu8 (unsigned bytes)"

// ErrSampleType is in the error for a raw file whose name gives no type, or evidently the wrong one.
var ErrSampleType = errors.New("the sample type")

func exists(name string) bool {
	_, err := os.Stat(name)
	return err == nil
}

// locate finds the metadata and the bytes of the recording that name refers to.
func (r *Reader) locate(name string) (*metadata, error) {
	typed := filepath.Ext(name)
	base, extension := strings.TrimSuffix(name, typed), strings.ToLower(typed)
	sibling := func(suffix string) string {
		if upper := base + strings.ToUpper(suffix); !exists(base+suffix) && exists(upper) {
			return upper
		}
		return base + suffix
	}
	switch {
	case extension == metaSuffix:
		return r.locatePair(name, sibling(dataSuffix))
	case extension == dataSuffix:
		if exists(name) && !exists(sibling(metaSuffix)) {
			return nil, fmt.Errorf("%s is missing, and without it the sample type is unknown", base+metaSuffix)
		}
		return r.locatePair(sibling(metaSuffix), name)
	case extension == archiveSuffix && exists(name):
		return r.locateInArchive(name)
	case exists(name) && describes(sibling(metaSuffix), name):
		return r.locatePair(sibling(metaSuffix), name)
	case exists(name) && rawTypes[extension] != "":
		return r.locateRaw(name, extension)
	case exists(name + metaSuffix), exists(name + dataSuffix):
		return r.locate(name + dataSuffix)
	case exists(name + archiveSuffix):
		return r.locateInArchive(name + archiveSuffix)
	case (typed == "." || extension == ".sigmf-" || extension == archiveSuffix) && exists(base+metaSuffix):
		return r.locate(base + metaSuffix) // as far as a shell completes the name
	}
	if err := r.openFile(name); err != nil {
		return nil, err
	}
	if err := checkNotForeign(probe(r.data)); err != nil {
		return nil, err
	}
	return nil, fmt.Errorf("%w is unknown: give a SigMF recording, or name a raw file %s", ErrSampleType, rawTypeChoices)
}

func (r *Reader) locateRaw(name, sampleType string) (*metadata, error) {
	t, err := parseRawType(sampleType)
	if err != nil {
		return nil, err
	}
	return &metadata{datatype: t, bare: true}, r.openFile(name)
}

func parseRawType(name string) (datatype, error) {
	bare := strings.TrimPrefix(strings.ToLower(strings.TrimSpace(name)), ".")
	t, err := parseDatatype(cmp.Or(rawTypes["."+bare], bare))
	if err != nil {
		return t, fmt.Errorf("%.40q is not a type of IQ sample: want %s", name, rawTypeChoices)
	}
	return t, nil
}

func readMetadata(name string) (*metadata, error) {
	text, err := textfile.Read(name, metaLimitBytes)
	if err != nil {
		return nil, err
	}
	m, err := parseMetadata(text)
	if err != nil {
		return nil, &fs.PathError{Op: "read", Path: name, Err: err}
	}
	return m, nil
}

// describes reports whether a metadata file names dataPath as its dataset.
func describes(metaPath, dataPath string) bool {
	m, err := readMetadata(metaPath)
	return err == nil && m.Global.Dataset == filepath.Base(dataPath)
}

func (r *Reader) locatePair(metaPath, dataPath string) (*metadata, error) {
	m, err := readMetadata(metaPath)
	if err != nil {
		return nil, err
	}
	r.Files = append(r.Files, metaPath)
	if dataset := m.Global.Dataset; dataset != "" {
		if !filepath.IsLocal(dataset) || filepath.Base(dataset) != dataset {
			return nil, fmt.Errorf("core:dataset must name a file beside the metadata, not %.80q", dataset)
		}
		// A renamed pair keeps the old name here.
		if named := filepath.Join(filepath.Dir(metaPath), dataset); exists(named) {
			dataPath = named
		} else if !exists(dataPath) {
			return nil, fmt.Errorf("its core:dataset, %.80q, is missing", dataset)
		}
	}
	if !exists(dataPath) {
		return nil, fmt.Errorf("its samples are missing: %s: %w", dataPath, fs.ErrNotExist)
	}
	return m, r.openFile(dataPath)
}

func (r *Reader) openFile(name string) error {
	info, err := os.Stat(name)
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("this is a folder, not a recording")
	case !info.Mode().IsRegular():
		return errors.New("this is a pipe or device: save the samples to a file first")
	}
	if r.file, err = os.Open(name); err != nil {
		return err
	}
	r.Files = append(r.Files, name)
	r.data = io.NewSectionReader(r.file, 0, info.Size())
	return nil
}

// locateInArchive reads the samples where they lie in the tar file.
func (r *Reader) locateInArchive(name string) (*metadata, error) {
	if err := r.openFile(name); err != nil {
		return nil, err
	}
	members, err := listArchive(r.data)
	if err != nil {
		return nil, err
	}
	recordings := slices.DeleteFunc(slices.Sorted(maps.Keys(members)), func(member string) bool {
		return !strings.HasSuffix(member, metaSuffix)
	})
	if len(recordings) == 0 {
		return nil, errors.New("the archive holds no " + metaSuffix + " file")
	}
	if len(recordings) > 1 {
		return nil, fmt.Errorf("the archive holds %d recordings, among them %.80q: unpack it with tar and name one", len(recordings), recordings[:2])
	}
	member := recordings[0]
	if members[member].Size() > metaLimitBytes {
		return nil, fmt.Errorf("%.80q is too large: the limit is %d MiB", member, metaLimitBytes>>20)
	}
	text, err := io.ReadAll(members[member])
	if err != nil {
		return nil, err
	}
	m, err := parseMetadata(text)
	if err != nil {
		return nil, fmt.Errorf("%.80q: %w", member, err)
	}
	for _, dataset := range []string{path.Join(path.Dir(member), m.Global.Dataset), strings.TrimSuffix(member, metaSuffix) + dataSuffix} {
		if r.data = members[dataset]; r.data != nil {
			return m, nil
		}
	}
	return nil, fmt.Errorf("the archive holds %.80q but not its samples", member)
}

func listArchive(archive *io.SectionReader) (map[string]*io.SectionReader, error) {
	members := map[string]*io.SectionReader{}
	for entries := tar.NewReader(archive); ; {
		header, err := entries.Next()
		switch {
		case errors.Is(err, io.EOF):
			return members, nil
		case err != nil && len(members) > 0:
			return nil, fmt.Errorf("the archive is cut short or damaged: %w", err)
		case err != nil:
			start := probe(archive)
			if err := checkNotForeign(start); err != nil {
				return nil, err
			}
			if bytes.Contains(start, []byte("ustar")) {
				return nil, fmt.Errorf("the archive is cut short or damaged: %w", err)
			}
			return nil, errors.New("not a SigMF archive, which is an uncompressed tar file")
		}
		name := path.Clean(header.Name)
		// macOS adds a "._" twin of each file.
		if header.Typeflag == tar.TypeReg && !strings.HasPrefix(path.Base(name), "._") {
			offset, _ := archive.Seek(0, io.SeekCurrent)
			members[name] = io.NewSectionReader(archive, offset, header.Size)
		}
	}
}
