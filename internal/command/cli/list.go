package cli

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/xrdscan/xrdscan/crawl"
)

// NewList returns the list of targets in a file, which may be compressed. The list's notices go to
// standard error.
func (c *Crawl) NewList(name string, file io.Reader) *crawl.List {
	list := crawl.NewList(Decompressed(name, file))
	list.HostColumn = c.hostColumn
	list.Notify(func(notice error) { c.say(name, WithListAdvice(notice).Error()) })
	return list
}

// WithListAdvice names the flag that remedies a list's error, if there is one.
func WithListAdvice(err error) error {
	if errors.Is(err, crawl.ErrHostColumn) {
		return fmt.Errorf("%w with --host-column NAME or --host-column NUMBER", err)
	}
	return err
}

// loadExclusions reads the files of --exclude into the options, and says how many names
// each has given, so that the user can tell that it was understood.
func (c *Crawl) loadExclusions() error {
	for _, path := range c.exclude {
		names, err := c.readExclusions(path)
		if err != nil {
			return fmt.Errorf("--exclude: %w", err)
		}
		noun := "names"
		if len(names) == 1 {
			noun = "name"
		}
		c.say(path, fmt.Sprintf("loaded %d %s to exclude", len(names), noun))
		c.Options.Exclude = append(c.Options.Exclude, names...)
	}
	return nil
}

func (c *Crawl) readExclusions(path string) ([]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	list := crawl.NewList(Decompressed(path, file))
	list.Notify(func(notice error) { c.say(path, notice.Error()) })
	names, err := list.Exclusions()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return names, nil
}
