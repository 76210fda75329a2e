package egts_test

import (
	"bufio"
	"bytes"
	"fmt"
	"log"

	"github.com/eravd/eravd/pkg/egts"
)

// A unit sends an encoded MSD as the user data of an SMS.
func Example() {
	encodedMSD := make([]byte, 116)
	record := egts.FromUnit(egts.ServiceECall, 1, egts.NewRawMSD(encodedMSD))
	wire, err := egts.NewPacket(1, record).MarshalBinary()
	fmt.Println(len(wire), err)
	// Output: 140 <nil>
}

// A unit confirms each command that it received.
func ExamplePacket_Commands() {
	order := &egts.CommandData{Type: egts.TypeCommand, ID: 77, Code: egts.CodeDeregistration}
	wire, _ := egts.NewPacket(5, egts.ToUnit(egts.ServiceCommands, 9, order)).MarshalBinary()

	received, err := egts.Decode(wire)
	if err != nil {
		log.Fatal(err)
	}
	for record, command := range received.Commands() {
		answer := egts.NewPacket(1, record.Reply(1, command.Confirm(egts.OutcomeOK)))
		wire, err := answer.MarshalBinary()
		fmt.Println(command.Code, command.Runs(), len(wire), err)
	}
	// Output: ECALL_DEREGISTRATION true 33 <nil>
}

func ExampleScanPackets() {
	stream, _ := egts.NewPacket(1).MarshalBinary()
	stream, _ = egts.NewResponse(2, 40, egts.ResultOK).AppendBinary(stream)

	var decoder egts.Decoder
	scanner := bufio.NewScanner(bytes.NewReader(stream))
	for scanner.Split(egts.ScanPackets); scanner.Scan(); {
		if p, err := decoder.Decode(scanner.Bytes()); err == nil {
			fmt.Println(p.Type, p.ID)
		}
	}
	fmt.Println(scanner.Err())
	// Output:
	// APPDATA 1
	// RESPONSE 2
	// <nil>
}
