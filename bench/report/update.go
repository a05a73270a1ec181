package main

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// marked matches a comment such as "<!-- figures: XML -->", and the table after it.
var marked = regexp.MustCompile(`(?m)^<!-- figures: (\w+) -->\n(?:\|.*\n)*`)

// update rewrites each marked table of a page. A mark names a benchmark, "headline" or "kernels".
func update(page string, all []*series, workload string) (updated string, err error) {
	updated = marked.ReplaceAllStringFunc(page, func(old string) string {
		name, rows := marked.FindStringSubmatch(old)[1], ""
		switch results := only(all, name, ""); {
		case name == "headline":
			rows = headline(all, workload)
		case name == "kernels":
			rows = kernels(all)
		case len(results) > 0:
			rows = table(results)
		}
		if rows == "" {
			err = errors.Join(err, fmt.Errorf("the input lacks results for the table %s", name))
		}
		return "<!-- figures: " + name + " -->\n" + rows
	})
	return updated, err
}

// only returns the results of a benchmark on one workload or, if that is "", on all.
func only(all []*series, benchmark, workload string) []*series {
	return slices.DeleteFunc(slices.Clone(all), func(s *series) bool {
		return s.benchmark != benchmark || workload != "" && s.workload != workload
	})
}

var cppPeers = []string{"RapidXml", "pugixml", "simdjson", "simdjson.DOM"}

// headline has a row for each job, with all its peers on one workload. It is "" if a job is missing.
func headline(all []*series, workload string) string {
	rows := "| Job | Go | C++ |\n|---|---|---|\n"
	for _, job := range [][]string{
		{"XML events", "XML"},
		{"JRD events", "JRD"},
		{"A JRD's first `self` link", "FirstSelf"},
		{"XML into a reused document, with `Decode`", "DecodeXML"},
		{"JRD into a reused document", "DecodeJRD"},
		{"XML into a new document, with `Parse`", "ParseXML"},
		{"JRD into a new document", "ParsePeers", "ParseJRD"},
	} {
		cells := map[bool][]string{}
		for _, benchmark := range job[1:] {
			results := only(all, benchmark, workload)
			if len(results) < 2 {
				return ""
			}
			for _, s := range results[1:] {
				isCpp := slices.Contains(cppPeers, s.peer)
				cells[isCpp] = append(cells[isCpp], s.peer+" "+times(ratio(s, results[0])))
			}
		}
		rows += fmt.Sprintf("| %s | %s | %s |\n", job[0], strings.Join(cells[false], ", "), strings.Join(cells[true], ", "))
	}
	return rows
}

// kernels has the ratio to the first peer for each job, in the other builds that bench/publish measures.
func kernels(all []*series) string {
	rows := "| Kernels | XML events | JRD events | `Decode` of XML | `Decode` of JRD |\n|---|--:|--:|--:|--:|\n"
	for _, kernel := range []string{"AVX2", "purego"} {
		rows += "| " + kernel
		for _, benchmark := range []string{"XML", "JRD", "DecodeXML", "DecodeJRD"} {
			results := only(all, "Kernels"+benchmark, kernel)
			if len(results) < 2 {
				return ""
			}
			rows += " | " + results[1].peer + " " + times(ratio(results[1], results[0]))
		}
		rows += " |\n"
	}
	return rows
}
