// Command report reads the output of bench/run, and prints the medians as Markdown
// tables. With -svg it also draws the chart of one workload. Given the names of pages, it
// rewrites their marked tables.
package main

import (
	"bufio"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ours is the peer that the chart highlights.
const ours = "xrdscan"

// A series is the rounds of one peer on one workload, in MB/s and ns.
type series struct {
	benchmark, workload, peer string
	speeds, times             []float64
}

func main() {
	svg := flag.String("svg", "", "draw the chart into this `file`")
	workload := flag.String("workload", "varied", "the `workload` of the chart and the headline")
	flag.Parse()
	log.SetFlags(0)

	all, err := parse(os.Stdin)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(tables(all))
	for _, name := range flag.Args() {
		if err := updateFile(name, all, *workload); err != nil {
			log.Fatalf("%s: %v", name, err)
		}
	}
	if *svg == "" {
		return
	}
	drawn := slices.DeleteFunc(all, func(s *series) bool { return headings[s.benchmark] == "" || s.workload != *workload })
	if len(drawn) == 0 {
		log.Fatalf("the input has no results for the workload %s", *workload)
	}
	if err := os.WriteFile(*svg, []byte(chart(drawn)), 0o644); err != nil { //nolint:gosec // A picture for all to read.
		log.Fatal(err)
	}
}

func updateFile(name string, all []*series, workload string) error {
	page, err := os.ReadFile(name)
	if err != nil {
		return err
	}
	updated, err := update(string(page), all, workload)
	if err != nil {
		return err
	}
	return os.WriteFile(name, []byte(updated), 0o644) //nolint:gosec // A page for all to read.
}

// result matches a line such as "BenchmarkXML/workload=mix/peer=gosax-2 100 5570 ns/op 1100 MB/s".
var result = regexp.MustCompile(`^Benchmark(\w+)/workload=(\S+)/peer=(\S+?)(?:-\d+)?\s+\d+\s+(\S+) ns/op(?:\s+(\S+) MB/s)?`)

// parse collects the results, in the order in which they first appear.
func parse(r io.Reader) (all []*series, err error) {
	lines := bufio.NewScanner(r)
	for lines.Scan() {
		m := result.FindStringSubmatch(lines.Text())
		if m == nil {
			continue
		}
		time, badTime := strconv.ParseFloat(m[4], 64)
		speed, badSpeed := strconv.ParseFloat(cmp.Or(m[5], "0"), 64)
		if err := errors.Join(badTime, badSpeed); err != nil {
			return nil, err
		}
		name := m[1:4]
		i := slices.IndexFunc(all, func(s *series) bool { return slices.Equal(name, []string{s.benchmark, s.workload, s.peer}) })
		if i < 0 {
			i, all = len(all), append(all, &series{benchmark: name[0], workload: name[1], peer: name[2]})
		}
		all[i].speeds, all[i].times = append(all[i].speeds, speed), append(all[i].times, time)
	}
	if len(all) == 0 && lines.Err() == nil {
		return nil, errors.New("the input has no benchmark results")
	}
	return all, lines.Err()
}

func median(values []float64) float64 {
	v := slices.Sorted(slices.Values(values))
	return (v[(len(v)-1)/2] + v[len(v)/2]) / 2
}

// tables has a table for each benchmark, with a row for each workload: the speed or else the time
// of its first peer, and how many times as long each other peer takes.
func tables(all []*series) string {
	var tables []string
	for len(all) > 0 {
		n := 1
		for n < len(all) && all[n].benchmark == all[0].benchmark {
			n++
		}
		tables, all = append(tables, table(all[:n])), all[n:]
	}
	return strings.Join(tables, "\n")
}

func table(all []*series) string {
	var peers []string
	for _, s := range all {
		if s.peer != all[0].peer && !slices.Contains(peers, s.peer) {
			peers = append(peers, s.peer)
		}
	}
	var b strings.Builder
	row := func(cells ...string) { fmt.Fprintf(&b, "| %s |\n", strings.Join(cells, " | ")) }
	unit := "MB/s"
	if median(all[0].speeds) == 0 {
		unit = "ns"
	}
	row(append([]string{all[0].benchmark, unit}, peers...)...)
	fmt.Fprintf(&b, "|---|%s\n", strings.Repeat("--:|", 1+len(peers)))
	for _, base := range all {
		if base.peer != all[0].peer {
			continue
		}
		cells := append([]string{base.workload, fmt.Sprintf("%.0f", median(base.times))}, make([]string, len(peers))...)
		if speed := median(base.speeds); speed > 0 {
			cells[1] = fmt.Sprintf("%.0f", speed)
		}
		for _, s := range all {
			if i := slices.Index(peers, s.peer); i >= 0 && s.workload == base.workload {
				cells[2+i] = times(ratio(s, base))
			}
		}
		row(cells...)
	}
	return b.String()
}

// ratio compares round by round, which cancels slow changes in the machine's speed.
func ratio(peer, base *series) float64 {
	ratios := make([]float64, min(len(peer.times), len(base.times)))
	for i := range ratios {
		ratios[i] = peer.times[i] / base.times[i]
	}
	return median(ratios)
}

func times(ratio float64) string {
	if ratio >= 20 {
		return fmt.Sprintf("%.0fx", ratio)
	}
	return fmt.Sprintf("%.2fx", ratio)
}
