// Command report reads the output of bench/run, and prints the medians as Markdown
// tables. With -svg it also draws the chart of one workload.
package main

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"slices"
	"strconv"
	"strings"
)

// ours is the peer to which the others are compared.
const ours = "xrdscan"

// A series is the rounds of one peer on one workload, in MB/s and ns.
type series struct {
	benchmark, workload, peer string
	speeds, times             []float64
}

func main() {
	svg := flag.String("svg", "", "draw the chart into this `file`")
	workload := flag.String("workload", "servers", "the `workload` of BenchmarkXML and BenchmarkJRD to draw")
	flag.Parse()
	log.SetFlags(0)

	all, err := parse(os.Stdin)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(tables(all))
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

// parse collects lines such as "BenchmarkXML/mix/gosax 100 5570 ns/op 1100 MB/s".
func parse(r io.Reader) (all []*series, err error) {
	lines := bufio.NewScanner(r)
	for lines.Scan() {
		f := strings.Fields(lines.Text())
		if len(f) < 6 || f[3] != "ns/op" || f[5] != "MB/s" || strings.Count(f[0], "/") != 2 {
			continue
		}
		time, badTime := strconv.ParseFloat(f[2], 64)
		speed, badSpeed := strconv.ParseFloat(f[4], 64)
		if err := errors.Join(badTime, badSpeed); err != nil {
			return nil, err
		}
		name := strings.Split(strings.TrimPrefix(f[0], "Benchmark"), "/")
		name[2], _, _ = strings.Cut(name[2], "-") // the number of cores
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

// tables has a row for each workload: our speed and time, and how many times as
// long each peer takes. Our series comes first in each workload.
func tables(all []*series) string {
	var b strings.Builder
	var base *series
	for i, s := range all {
		if i == 0 || all[i-1].benchmark != s.benchmark {
			head := "| MB/s | ns |"
			for _, p := range all[i:] {
				if p.benchmark == s.benchmark && p.workload == s.workload && p.peer != ours {
					head += " " + p.peer + " |"
				}
			}
			fmt.Fprintf(&b, "\n\n| %s %s\n|---|%s", s.benchmark, head, strings.Repeat("--:|", strings.Count(head, "|")-1))
		}
		if s.peer == ours {
			base = s
			fmt.Fprintf(&b, "\n| %s | %.0f | %.0f |", s.workload, median(s.speeds), median(s.times))
		} else if base != nil {
			fmt.Fprintf(&b, " %s |", times(ratio(s, base)))
		}
	}
	return strings.TrimLeft(b.String(), "\n") + "\n"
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
