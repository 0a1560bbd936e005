package iqfile

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// named gives a container's samples their file, and its name to their errors.
type named struct {
	Samples
	name string
	file *os.File
}

func (n *named) Read(samples []complex64) (int, error) {
	count, err := n.Samples.Read(samples)
	if err != nil && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%s: %w", n.name, err)
	}
	return count, err
}

func (n *named) SeekSample(sample int64) error {
	if sample < 0 || sample > n.Len() {
		return fmt.Errorf("%s: there is no sample %d among its %d", n.name, sample, n.Len())
	}
	return n.Samples.SeekSample(sample)
}

func (n *named) Close() error { return n.file.Close() }

// cursor is the place in a container's samples. Seeking costs nothing until the next Read.
type cursor struct{ position, length int64 }

func (c *cursor) Len() int64 { return c.length }

func (c *cursor) SeekSample(sample int64) error {
	c.position = sample
	return nil
}

func (*cursor) Close() error { return nil }

// clip shortens samples to what is left, and returns io.EOF if that is nothing.
func (c *cursor) clip(samples []complex64) ([]complex64, error) {
	if c.position == c.length && len(samples) > 0 {
		return nil, io.EOF
	}
	return samples[:min(int64(len(samples)), c.length-c.position)], nil
}
