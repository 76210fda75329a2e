// Package doctor walks a board through the devices that its configuration names,
// and says what is wrong with each and how to mend it.
package doctor

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/eravd/eravd/internal/config"
	"github.com/eravd/eravd/internal/core"
	"github.com/eravd/eravd/internal/daemon"
)

// A Verdict is how a part stands.
type Verdict string

// The verdicts. They appear in JSON.
const (
	Sound   Verdict = "ok"
	Warning Verdict = "warning" // it works, but not in full, or may not for long
	Problem Verdict = "problem"
	Untried Verdict = "not-tested"
)

// A Finding is one thing that was found about a part.
type Finding struct {
	Part    string  `json:"part"`
	Verdict Verdict `json:"verdict"`
	Detail  string  `json:"detail"`
	Advice  string  `json:"advice,omitempty"`
}

// A Board is what is to be examined.
type Board struct {
	Config config.Config
	Host   Host
	// Devices are opened for Patience, unless a daemon runs.
	Devices  daemon.Devices
	Patience time.Duration
	// Running says that a daemon has the devices, and Faults what it has raised.
	Running bool
	Faults  []core.ActiveFault
}

// Examine returns the findings, part by part. It places no call.
func (b Board) Examine(ctx context.Context) []Finding {
	plan := b.Config.Plan()
	findings := configuration(plan)
	parts := slices.DeleteFunc(partsOf(b.Config), func(p part) bool { return !p.fitted })

	// A port that another program has is left alone: bytes of ours would mix with its own.
	before, shut, devices, unreachable := map[string][]Finding{}, map[string]bool{}, b.Devices, false
	for _, p := range parts {
		for _, path := range p.ports {
			port := b.Host.examinePort(path)
			before[p.name] = append(before[p.name], port.findings...)
			unreachable = unreachable || port.heldByDaemon && !b.Running
			if port.unusable {
				shut[p.name] = true
				p.leaveOut(&devices)
			}
		}
	}
	var seen observed
	switch {
	case b.Running:
		seen = fromDaemon(b.Faults)
		findings = append(findings, b.service()...)
	case unreachable:
		findings = append(findings, Finding{
			"service", Problem, "eravd has the ports, and does not answer on the bus",
			"Stop it (systemctl stop eravd) to have the devices tried, or see bus.address and journalctl -u eravd.",
		})
	default:
		seen = fromSurvey(daemon.Survey(ctx, b.Config, plan, devices, b.Patience))
	}
	for _, p := range parts {
		all := before[p.name]
		if !shut[p.name] {
			all = append(all, p.judge(seen, b.Host)...)
		}
		for _, f := range all {
			f.Part = p.name
			findings = append(findings, f)
		}
	}
	return findings
}

func configuration(plan config.Plan) []Finding {
	const name = "configuration"
	findings := []Finding{{Part: name, Verdict: Sound, Detail: "it is valid"}}
	if plan.TablesErr != nil {
		findings[0] = Finding{name, Problem, plan.TablesErr.Error(), "Make the file anew with eravlab inband tables import."}
	}
	for _, warning := range plan.Warnings {
		findings = append(findings, Finding{Part: name, Verdict: Warning, Detail: warning})
	}
	return findings
}

// service tells of the faults that belong to no device.
func (b Board) service() []Finding {
	findings := []Finding{{
		Part: "service", Verdict: Sound, Detail: "eravd is running, so what follows is its own account",
		Advice: "To have the devices tried afresh and see what they say, stop it first.",
	}}
	for _, f := range b.Faults {
		if !slices.ContainsFunc(partsOf(b.Config), func(p part) bool { return p.fitted && slices.Contains(p.faults, f.Fault) }) {
			findings = append(findings, Finding{"service", Problem, fmt.Sprintf("%s: %s", f.Fault, f.Detail), advice[f.Fault]})
		}
	}
	return findings
}

// judge gives a finding for each raised fault, or else one for the part.
func (p part) judge(seen observed, host Host) (findings []Finding) {
	for _, fault := range p.faults {
		if detail, raised := seen.raised[fault]; raised {
			findings = append(findings, Finding{Verdict: Problem, Detail: detail, Advice: adviseOn(fault, detail, host)})
		}
	}
	switch {
	case findings != nil:
		return findings
	case seen.byDaemon:
		return []Finding{{Verdict: Sound, Detail: "no fault is raised"}}
	case !seen.cleared[p.faults[0]]:
		return []Finding{{Verdict: Untried, Detail: "it gave no verdict", Advice: p.ifSilent()}}
	case p.describe != nil:
		return []Finding{p.describe(seen)}
	}
	return []Finding{{Verdict: Sound, Detail: "it works"}}
}

// Problems counts the findings that need mending.
func Problems(findings []Finding) (n int) {
	for _, f := range findings {
		if f.Verdict == Problem {
			n++
		}
	}
	return n
}

func words(all ...string) string { return strings.Join(strings.Fields(strings.Join(all, " ")), " ") }
