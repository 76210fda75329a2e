package report

import (
	"encoding/xml"
	"io"
	"time"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/conform"
)

type junitSuites struct {
	XMLName xml.Name      `xml:"testsuites"`
	Name    string        `xml:"name,attr"`
	Suites  []*junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name      string      `xml:"name,attr"`
	Tests     int         `xml:"tests,attr"`
	Failures  int         `xml:"failures,attr"`
	Errors    int         `xml:"errors,attr"`
	Skipped   int         `xml:"skipped,attr"`
	Time      float64     `xml:"time,attr"`
	Timestamp string      `xml:"timestamp,attr"`
	Cases     []junitCase `xml:"testcase"`

	took time.Duration
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    float64       `xml:"time,attr"`
	Failure *junitMessage `xml:"failure"`
	Skipped *junitMessage `xml:"skipped"`
	Out     string        `xml:"system-out,omitempty"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
}

func seconds(d time.Duration) float64 { return float64(d.Milliseconds()) / 1000 }

// JUnit writes a suite for each standard. JUnit knows no partial pass, so what a test
// leaves undone is a case of its own, which is skipped.
func (r Run) JUnit(w io.Writer) error {
	all := junitSuites{Name: "eravlab conform"}
	for _, group := range byStandard(r.Results) {
		suite := &junitSuite{Name: group[0].Standard(), Timestamp: r.Began.UTC().Format("2006-01-02T15:04:05")}
		for _, result := range group {
			suite.add(result)
		}
		suite.Tests, suite.Time = len(suite.Cases), seconds(suite.took)
		all.Suites = append(all.Suites, suite)
	}
	text, err := xml.MarshalIndent(all, "", "  ")
	if err == nil {
		_, err = io.WriteString(w, xml.Header+string(text)+"\n")
	}
	return err
}

func (s *junitSuite) add(r conform.Result) {
	name := r.ID + " " + r.Title
	if r.Verdict != conform.Hardware {
		c := junitCase{Name: name, Class: s.Name, Time: seconds(r.Took), Out: Steps(r)}
		if r.Verdict == conform.Fail {
			c.Failure = &junitMessage{cli.Printable(r.Failure())}
			s.Failures++
		}
		s.Cases, s.took, name = append(s.Cases, c), s.took+r.Took, name+" (the rest)"
	}
	if r.Left != "" {
		s.Cases = append(s.Cases, junitCase{Name: name, Class: s.Name, Skipped: &junitMessage{r.Left}})
		s.Skipped++
	}
}

// byStandard splits results where the document changes.
func byStandard(results []conform.Result) (groups [][]conform.Result) {
	for i, r := range results {
		if i == 0 || r.Standard() != results[i-1].Standard() {
			groups = append(groups, nil)
		}
		groups[len(groups)-1] = append(groups[len(groups)-1], r)
	}
	return groups
}
