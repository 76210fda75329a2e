package msd_test

import (
	"fmt"
	"log"
	"time"

	"github.com/eravd/eravd/pkg/msd"
)

func Example() {
	vin, err := msd.ParseVIN("XTESTVEH1CLE00042")
	if err != nil {
		log.Fatal(err)
	}
	m := msd.Message{
		Version: msd.Version1, ID: 1, Automatic: true,
		VehicleType: msd.VehicleM1, VIN: vin, Propulsion: msd.Diesel,
		Timestamp: msd.TimestampOf(time.Date(2027, 1, 15, 8, 0, 0, 0, time.UTC)),
		Position:  msd.PositionOf(59.939, 30.316), PositionTrusted: true,
		Direction: msd.DirectionOf(46.3),
	}
	m.SetRecent(msd.PositionOf(59.9388, 30.3157))
	err = m.SetERA(msd.ERA{
		Format:   msd.ERAFormat1,
		Severity: msd.Some(msd.SeverityOf(2.3)),
		Crash:    msd.Some(msd.Flags[msd.Impact]{True: msd.ImpactFront}),
	})
	if err != nil {
		log.Fatal(err)
	}
	wire, err := m.MarshalBinary()
	if err != nil {
		log.Fatal(err)
	}

	received, err := msd.Decode(wire)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(wire), "bytes")
	fmt.Println(received.Position.Degrees())
	if era, ok := received.ERA(); ok {
		fmt.Println(era.Severity.Value.ASI15(), era.Crash.Value.True)
	}
	// Output:
	// 41 bytes
	// 59.939 30.316 true
	// 2.3 front
}

func ExampleParseVIN() {
	_, err := msd.ParseVIN("XTESTVEHICLE00042")
	fmt.Println(err)
	// Output: character 9 is 'I'; a VIN has no I, O or Q
}
