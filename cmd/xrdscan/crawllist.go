package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"

	"github.com/xrdscan/xrdscan/crawl"
)

// newList returns the list of targets in a file, which may be compressed.
func (c *crawling) newList(name string, file io.Reader) *crawl.List {
	list := crawl.NewList(decompressed(name, file))
	list.HostColumn = c.hostColumn
	return list
}

// withListAdvice names the flag that remedies a list's error, if there is one.
func withListAdvice(err error) error {
	if errors.Is(err, crawl.ErrHostColumn) {
		return fmt.Errorf("%w with --host-column NAME or --host-column NUMBER", err)
	}
	return err
}

// loadExclusions reads the files of --exclude into the options, and says how many names
// each has given, so that the user can tell that it was understood.
func (c *crawling) loadExclusions(say func(about, message string)) error {
	for _, path := range c.exclude {
		names, err := readExclusions(path)
		if err != nil {
			return fmt.Errorf("--exclude: %w", err)
		}
		noun := "names"
		if len(names) == 1 {
			noun = "name"
		}
		say(path, fmt.Sprintf("loaded %d %s to exclude", len(names), noun))
		c.options.Exclude = append(c.options.Exclude, names...)
	}
	return nil
}

func readExclusions(path string) ([]string, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	names, err := crawl.NewList(decompressed(path, file)).Exclusions()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return names, nil
}

// countInputs returns a function that reads the list a second time, if it is a plain
// file, and gives the summary its total. It can run while the crawl does.
func (c *crawling) countInputs(s *summary, in input, earlier earlierRun) func() {
	again := reread(in)
	if again == nil {
		return func() {}
	}
	earlier.done = maps.Clone(earlier.done)
	return func() {
		list, total := c.newList(in.name, again), 0
		for range earlier.without(list.All()) {
			total++
		}
		if list.Err() == nil {
			s.expect(total)
		}
	}
}

// reread returns a second reader of what is left of an input, or nil if it is no plain file.
func reread(in input) io.Reader {
	file, ok := in.Reader.(*os.File)
	if !ok {
		return nil
	}
	info, statErr := file.Stat()
	at, seekErr := file.Seek(0, io.SeekCurrent)
	if statErr != nil || seekErr != nil || !info.Mode().IsRegular() {
		return nil
	}
	return io.NewSectionReader(file, at, info.Size()-at)
}
