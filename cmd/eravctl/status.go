package main

import (
	"cmp"
	"context"
	"strconv"
	"strings"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/core"
)

type statusCommand struct{}

func (statusCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	properties, err := ask(ctx, flags.Bus, (*bus.Client).Properties)
	if err != nil {
		return err
	}
	var table [][]string
	for _, r := range statusRows(properties) {
		table = append(table, []string{r.label, r.value})
	}
	return present(flags, streams, properties, table)
}

type row struct{ label, value string }

var yesOrNo = map[bool]string{true: "yes", false: "no"}

var testSteps = map[core.TestStep]string{
	core.TestSpeaker:    "do you hear the prompt?",
	core.TestMicrophone: "did you hear yourself?",
	core.TestLamps:      "do the lamps flash?",
	core.TestSOS:        "press the SOS button",
	core.TestIgnition:   "switch the ignition off and on",
	core.TestReporting:  "calling the test number",
}

func isQuestion(step core.TestStep) bool { return strings.HasSuffix(testSteps[step], "?") }

func testHint(step core.TestStep) string {
	if isQuestion(step) {
		return testSteps[step] + ` Answer with "eravctl test yes" or "no".`
	}
	return testSteps[step]
}

func statusRows(p bus.Properties) []row {
	rows := []row{
		{"mode", string(p.Mode)},
		{"call", string(p.Phase)},
		{"network", p.Registration},
		{"awaiting call-back", yesOrNo[p.AwaitingCallback]},
		{"MSDs to deliver", strconv.FormatUint(uint64(p.Outbox), 10)},
		{"SMS rejected", strconv.FormatUint(uint64(p.RejectedSMS), 10)},
		{"indication", string(p.Indication)},
		{"fault lamp lit", yesOrNo[p.FaultLamp]},
		{"test step", withDetail(string(p.TestStep), testHint(p.TestStep))},
		{"external power", yesOrNo[p.ExternalPower]},
		{"battery", string(p.Battery)},
		{"volume", volumeText(p.Volume)},
		{"passengers", passengersText(p.Passengers)},
		{"operator's link", string(p.Link)},
		{"transports off", cmp.Or(strings.Join(transportWords(p.TransportsOff), ", "), "none")},
		{"update", updateText(p.Update)},
		{"profile", p.Profile},
		{"MSD way", string(p.MSDWay)},
		{"in-band tables", string(p.InbandTables)},
		{"kernels", p.Kernels},
		{"version", p.Version},
	}
	for _, check := range p.Checks {
		rows = append(rows, row{"check", withDetail(check.Name, strings.ReplaceAll(string(check.Verdict), "-", " "))})
	}
	for _, warning := range p.Warnings {
		rows = append(rows, row{"warning", warning})
	}
	if len(p.Faults) == 0 {
		rows = append(rows, row{"faults", "none"})
	}
	for _, fault := range p.Faults {
		rows = append(rows, row{"fault", withDetail(fault.Name, fault.Detail)})
	}
	return rows
}

func withDetail(name, detail string) string {
	if detail == "" {
		return name
	}
	return name + ": " + detail
}
