// Package iqfile opens an IQ recording in any format that fdecli reads.
package iqfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/pkg/sigmf"
)

// Samples streams a recording in bounded memory, as a sigmf.Reader does.
type Samples interface {
	Len() int64
	Read(samples []complex64) (int, error)
	SeekSample(sample int64) error
	Close() error
}

// Recording is an open file of samples, and what is known of them.
type Recording struct {
	Samples
	sigmf.Meta
	// Files make up the recording. A command must not overwrite them.
	Files []string
	// Variable names the array within a MATLAB file, which may hold several recordings.
	Variable string
	// Gaps counts the places where the metadata says that samples were lost.
	Gaps int
}

// Format is the value of --format: the type of a raw file's samples, one of containers, or empty.
type Format string

// containers are the formats, other than SigMF, that say what their samples are.
var containers = map[Format]func(*input) (*Recording, error){"npy": openNPY, "wav": openWAV, "mat": openMAT, "csv": openCSV}

// AddFlag gives the command --format.
func (f *Format) AddFlag(cmd *cobra.Command) {
	cmd.Flags().Var(f, "format", "what a raw file holds, whatever its extension: cf32, cf64, cs16, cs8, cu8, a SigMF type such as ci16_be, or csv")
}

// Set implements pflag.Value.
func (f *Format) Set(text string) error {
	if *f = Format(strings.TrimPrefix(strings.ToLower(text), ".")); containers[*f] != nil {
		return nil
	}
	return sigmf.CheckSampleType(text)
}

// String implements pflag.Value.
func (f *Format) String() string { return string(*f) }

// Type implements pflag.Value.
func (*Format) Type() string { return "type" }

// input is a file being opened. ctx ends any long pass over it, then or later.
type input struct {
	*io.SectionReader
	ctx      context.Context
	variable string
}

// Open opens the recording that a user named. A file that says what it holds is
// taken at its word, so one format can serve a command's several files.
func Open(ctx context.Context, name string, format Format) (*Recording, error) {
	path, variable := splitVariable(name)
	if !isFile(path) || strings.EqualFold(filepath.Ext(path), ".sigmf") {
		return openBare(path, "")
	}
	if hasMetadata(path) {
		r, err := openBare(path, "")
		if err == nil && len(r.Files) > 1 || strings.HasPrefix(strings.ToLower(filepath.Ext(path)), ".sigmf") {
			return r, err
		}
		if err == nil {
			_ = r.Close() // the metadata is another file's
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	in := &input{ctx: ctx, variable: variable}
	if format, err = in.identify(file, format); err == nil && containers[format] == nil {
		_ = file.Close()
		return openBare(path, format)
	}
	var r *Recording
	if err == nil {
		r, err = containers[format](in)
	}
	if err != nil {
		_ = file.Close()
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	r.Samples, r.Files = &named{r.Samples, name, file}, []string{path}
	return r, nil
}

// splitVariable parts FILE.mat:VARIABLE, unless a file has that whole name.
func splitVariable(name string) (path, variable string) {
	colon := strings.LastIndexByte(name, ':')
	if colon < 0 || isFile(name) || !isFile(name[:colon]) && !strings.EqualFold(filepath.Ext(name[:colon]), ".mat") {
		return name, ""
	}
	return name[:colon], name[colon+1:]
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func hasMetadata(path string) bool {
	base := strings.TrimSuffix(path, filepath.Ext(path))
	return slices.ContainsFunc([]string{base + ".sigmf-meta", base + ".SIGMF-META", path + ".sigmf-meta"}, isFile)
}

// identify goes by a file's first bytes, then by the format given, then by its extension.
func (in *input) identify(file *os.File, given Format) (Format, error) {
	info, err := file.Stat()
	if err != nil {
		return "", err
	}
	if in.SectionReader = io.NewSectionReader(file, 0, info.Size()); in.Size() == 0 {
		return "", errors.New("the recording is empty")
	}
	start, format := in.start(), given
	extension := Format(strings.TrimPrefix(strings.ToLower(filepath.Ext(file.Name())), "."))
	switch {
	case bytes.HasPrefix(start, []byte(npyMagic)):
		format = "npy"
	case len(start) >= 12 && string(start[8:12]) == "WAVE":
		format = "wav"
	case bytes.HasPrefix(start, []byte(matMagic)):
		format = "mat"
	case slices.Contains([]Format{"csv", "tsv", "txt"}, extension) && (given == "" || isText(start)):
		format = "csv"
	case given == "" && containers[extension] != nil:
		format = extension
	}
	if in.variable != "" && format != "mat" {
		return "", errors.New("only a MATLAB file has variables to name after a colon")
	}
	return format, nil
}

// start returns the file's first bytes.
func (in *input) start() []byte {
	start := make([]byte, 512)
	n, _ := in.ReadAt(start, 0) // any error returns with the next read
	return start[:n]
}

// openBare opens SigMF, or raw samples.
func openBare(path string, format Format) (*Recording, error) {
	open := sigmf.Open
	if format != "" {
		open = func(path string) (*sigmf.Reader, error) { return sigmf.OpenRaw(path, string(format)) }
	}
	r, err := open(path)
	if errors.Is(err, sigmf.ErrSampleType) {
		return nil, fmt.Errorf("%w. --format gives the type of a raw file under any name", err)
	} else if err != nil {
		return nil, err
	}
	return &Recording{Samples: r, Meta: r.Meta, Files: r.Files, Gaps: r.Gaps()}, nil
}
