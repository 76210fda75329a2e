package main

import (
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/pkg/egts"
)

type platformSMSCommand struct {
	To       string   `required:"" placeholder:"NUMBER" help:"The unit's phone number."`
	Unit     uint32   `placeholder:"ID" help:"Address the unit by its ID too."`
	AuthCode string   `env:"ERAVLAB_AUTH_CODE" placeholder:"CODE" help:"The unit's authorisation code."`
	First    uint16   `default:"1" help:"The first packet's number. A unit ignores an exact repeat, so change it to send an order again."`
	File     string   `placeholder:"FILE" help:"Send this file of a first configuration, before any orders; - is standard input."`
	JSON     bool     `help:"Print each SMS as a line of JSON."`
	Orders   []string `arg:"" optional:"" name:"order" help:"What to send; each goes in a packet of its own."`
}

// Help is kong's hook for the longer text.
func (*platformSMSCommand) Help() string {
	return "Each line is the length for AT+CMGS and an SMS-SUBMIT in hex. Nothing is sent.\n\n" + orderHelp()
}

type smsReport struct {
	Packet string `json:"packet"`
	Length int    `json:"length"`
	PDU    string `json:"pdu"`
}

func (c *platformSMSCommand) packets(streams *cli.Streams) (packets [][]byte, err error) {
	unit := psap.Unit{ID: c.Unit, AuthCode: c.AuthCode}
	if c.File != "" {
		file, err := readConfigurationFile(c.File, streams)
		if err != nil {
			return nil, err
		}
		packet, err := unit.ConfigurationPacket(c.First, file)
		if err != nil {
			return nil, err
		}
		packets = append(packets, packet)
	}
	orders, err := parseOrders(c.Orders)
	if err != nil {
		return nil, err
	}
	for _, order := range orders {
		packet, err := unit.Packet(c.First+uint16(len(packets)), order)
		if err != nil {
			return nil, err
		}
		if packets = append(packets, packet); order.Code == egts.CodeSetAuthCode {
			unit.AuthCode = string(order.Data)
		}
	}
	return packets, nil
}

// Run prints nothing unless all of the input is good.
func (c *platformSMSCommand) Run(streams *cli.Streams) error {
	if c.File == "" && len(c.Orders) == 0 {
		return cli.UsageError("give an order, or --file")
	}
	packets, err := c.packets(streams)
	if err != nil {
		return err
	}
	var reports []smsReport
	for i, packet := range packets {
		pdus, err := psap.SubmitPDUs(c.To, byte(int(c.First)+i), packet)
		if err != nil {
			return err
		}
		for _, pdu := range pdus {
			reports = append(reports, smsReport{hex.EncodeToString(packet), len(pdu) - 1, strings.ToUpper(hex.EncodeToString(pdu))})
		}
	}
	for _, r := range reports {
		if c.JSON {
			err = streams.JSON(r)
		} else {
			_, err = fmt.Fprintln(streams.Out, r.Length, r.PDU)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
