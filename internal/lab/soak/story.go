package soak

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/lab/sim"
	"github.com/eravd/eravd/internal/lab/timeline"
	"github.com/eravd/eravd/internal/lab/world"
)

const (
	diskSource    timeline.Source = "disk"
	verdictSource timeline.Source = "BROKEN"
)

// tellers is the order of the lines of one instant, in which goroutines run as they please.
var tellers = []timeline.Source{
	soakSource, sim.Unit, diskSource, timeline.Vehicle, timeline.Modem, timeline.Network, timeline.PSAP, verdictSource,
}

// story returns the unit, and all that happened to it, with each violation in its place.
func story(r Result, u unit, entries []timeline.Entry) string {
	for _, v := range r.Violations {
		entries = append(entries, timeline.Entry{At: sim.Epoch.Add(v.At), Source: verdictSource, Text: v.String()})
	}
	slices.SortStableFunc(entries, func(a, b timeline.Entry) int {
		return cmp.Or(a.At.Compare(b.At), slices.Index(tellers, a.Source)-slices.Index(tellers, b.Source), cmp.Compare(thread(a), thread(b)))
	})
	var b strings.Builder
	fmt.Fprintf(&b, "seed %d: %s\n", r.Seed, u)
	for _, e := range entries {
		fmt.Fprintf(&b, "%10.3f  %-7s  %s\n", e.At.Sub(sim.Epoch).Truncate(time.Millisecond).Seconds(), e.Source, e.Text)
	}
	return b.String()
}

// thread is the same for those lines of a source whose order means something.
func thread(e timeline.Entry) string {
	switch {
	case e.Kind == world.PinKind, e.Kind == sim.LogKind && !strings.Contains(e.Text, `{"step"`):
		return e.Text
	case e.Kind == sim.LogKind:
		return "core"
	}
	return ""
}
