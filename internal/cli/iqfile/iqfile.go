// Package iqfile opens an IQ recording in any format that fdecli reads.
package iqfile

import (
	"context"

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
}

// Format is the value of --format: the type of a raw file's samples, or empty.
type Format string

// AddFlag gives the command --format.
func (f *Format) AddFlag(cmd *cobra.Command) {
	cmd.Flags().Var(f, "format", "the sample type of a raw file, whatever its extension: cf32, cf64, cs16, cs8, cu8, or a SigMF type such as ci16_be")
}

// Set implements pflag.Value.
func (f *Format) Set(text string) error {
	*f = Format(text)
	return sigmf.CheckSampleType(text)
}

// String implements pflag.Value.
func (f *Format) String() string { return string(*f) }

// Type implements pflag.Value.
func (*Format) Type() string { return "type" }

// Open opens the recording that a user named.
func Open(_ context.Context, name string, format Format) (*Recording, error) {
	open := sigmf.Open
	if format != "" {
		open = func(path string) (*sigmf.Reader, error) { return sigmf.OpenRaw(path, string(format)) }
	}
	r, err := open(name)
	if err != nil {
		return nil, err
	}
	return &Recording{Samples: r, Meta: r.Meta, Files: r.Files}, nil
}
