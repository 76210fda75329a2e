package main

import (
	"context"
	"fmt"
	"io"
	"strconv"
	"strings"
	"text/tabwriter"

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
	if flags.JSON {
		return streams.JSON(properties)
	}
	var table [][]string
	for _, r := range statusRows(properties) {
		table = append(table, []string{r.label, r.value})
	}
	return printTable(streams.Out, table)
}

type row struct{ label, value string }

var yesOrNo = map[bool]string{true: "yes", false: "no"}

const howToAnswer = ` Answer with "eravctl test yes" or "no".`

var testHints = map[core.TestStep]string{
	core.TestSpeaker:    "do you hear the prompt?" + howToAnswer,
	core.TestMicrophone: "did you hear yourself?" + howToAnswer,
	core.TestLamps:      "do the lamps flash?" + howToAnswer,
	core.TestSOS:        "press the SOS button",
	core.TestIgnition:   "switch the ignition off and on",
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
		{"test step", withDetail(string(p.TestStep), testHints[p.TestStep])},
		{"external power", yesOrNo[p.ExternalPower]},
		{"battery", string(p.Battery)},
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

type parametersCommand struct{}

func (parametersCommand) Run(ctx context.Context, flags *commands, streams *cli.Streams) error {
	parameters, err := ask(ctx, flags.Bus, (*bus.Client).Parameters)
	if err != nil {
		return err
	}
	if flags.JSON {
		return streams.JSON(parameters)
	}
	table := [][]string{{"KEY", "VALUE", "SOURCE", "DESCRIPTION"}}
	for _, p := range parameters {
		table = append(table, []string{p.Key, p.Value, p.Source, p.Description})
	}
	return printTable(streams.Out, table)
}

func printTable(w io.Writer, table [][]string) error {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, cells := range table {
		for i, cell := range cells {
			cells[i] = cli.Printable(cell)
		}
		fmt.Fprintln(columns, strings.Join(cells, "\t"))
	}
	return columns.Flush()
}
