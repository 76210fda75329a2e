package inband_test

import (
	"fmt"
	"log"

	"github.com/eravd/eravd/pkg/inband"
)

// A vehicle prompts a PSAP, sends its MSD and is acknowledged.
func Example() {
	tables := inband.ProvisionalTables()
	ivs, psap := inband.NewIVS(tables), inband.NewPSAP(tables)
	if err := ivs.SetMSD([]byte("help")); err != nil {
		log.Fatal(err)
	}
	if err := psap.SetHLACK(0); err != nil {
		log.Fatal(err)
	}
	ivs.Push()

	var uplink, downlink inband.Frame
	for range 400 { // 8 s
		for _, event := range ivs.Process(&downlink, &uplink) {
			fmt.Println("vehicle:", event.Kind)
		}
		for _, event := range psap.Process(&uplink, &downlink) {
			if event.Kind == inband.EventMSD {
				fmt.Printf("PSAP: %q\n", event.MSD[:4])
			}
		}
	}
	// Output:
	// vehicle: started
	// PSAP: "help"
	// vehicle: ack
	// vehicle: hlack
}

func ExampleMonitor() {
	tables := inband.ProvisionalTables()
	psap, monitor := inband.NewPSAP(tables), inband.NewMonitor(tables)
	psap.Pull()

	var events []inband.Event
	for range 40 {
		var silence, downlink inband.Frame
		psap.Process(&silence, &downlink)
		events = append(events, monitor.Process(&downlink)...)
	}
	for _, event := range append(events, monitor.Flush()...) {
		fmt.Println(event.Kind, "at sample", event.Sample)
	}
	// Output:
	// start at sample 0
	// start at sample 3200
}

func ExampleNewTables() {
	description := inband.ProvisionalTables().Description()
	description.Coding.Interleaver[1] = description.Coding.Interleaver[0]
	_, err := inband.NewTables(description)
	fmt.Println(err)
	// Output: in-band tables: coding.interleaver[1]: repeats 1102; each value must occur once
}
