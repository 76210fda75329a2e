package main

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"time"

	"github.com/eravd/eravd/internal/bus"
	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/channel"
	"github.com/eravd/eravd/internal/lab/demo"
	"github.com/eravd/eravd/internal/lab/desk"
	"github.com/eravd/eravd/internal/lab/psap"
	"github.com/eravd/eravd/internal/lab/receiver"
	"github.com/eravd/eravd/internal/lab/sensor"
	"github.com/eravd/eravd/internal/lab/world"
	"github.com/eravd/eravd/internal/msdview"
	"github.com/eravd/eravd/internal/textfile"
	"github.com/eravd/eravd/internal/wav"
	"github.com/eravd/eravd/pkg/inband"
	"github.com/eravd/eravd/pkg/msd"
)

type demoCommands struct {
	Demo demoCommand `cmd:"" help:"Run the real eravd on virtual devices, and play one emergency call."`
}

type demoCommand struct {
	Trigger  string        `enum:"crash,sos" default:"crash" help:"What starts the call: crash or sos."`
	Crash    string        `placeholder:"F.csv" help:"The accelerometer's trace, as for eravlab crash. The default is a generated frontal crash."`
	NMEA     string        `placeholder:"F" help:"The receiver's log, played to its end before the trigger. The default is a drive through Moscow."`
	VIN      string        `default:"ERATESTCAR0000001" help:"The vehicle's VIN."`
	Codec    channel.Codec `default:"alaw" placeholder:"C" help:"The voice channel: none, alaw (the default), gsm, or amr4.75 to amr12.2."`
	Scenario demo.Scenario `default:"normal" placeholder:"S" help:"normal (the default), no-inband, dropped, no-coverage, call-back, module, pan-european or provisional."`
	WAV      string        `placeholder:"F.wav" help:"Save the call as the PSAP had it: the vehicle on the left, the PSAP on the right."`
	Bus      *bus.Address  `placeholder:"ADDRESS" help:"Put the daemon on this D-Bus bus, such as session, for eravctl to watch."`
	Verbose  bool          `short:"v" help:"Add the AT dialogue and the daemon's debug log to the timeline."`
	JSON     bool          `help:"Print the result as JSON, and no timeline."`
}

type demoReport struct {
	MSD        *msd.Message `json:"msd"`
	MSDHex     *string      `json:"msd_hex"`
	Via        *psap.Via    `json:"via"`
	DialMS     *float64     `json:"dial_ms"`
	TransferMS *float64     `json:"transfer_ms"`
	Kernels    string       `json:"kernels"`
}

func (c *demoCommand) Run(ctx context.Context, streams *cli.Streams) error {
	options, err := c.options(streams)
	if err != nil {
		return err
	}
	var recording *os.File
	if c.WAV != "" { // before the call, so that a wrong path costs no wait
		if recording, err = os.Create(c.WAV); err != nil {
			return err
		}
		defer recording.Close()
	}
	result, err := demo.Run(ctx, options)
	if result == nil {
		return err
	}
	if recording != nil {
		err = errors.Join(err, saveCalls(recording, result.Calls), recording.Close())
	}
	if c.JSON {
		return errors.Join(err, streams.JSON(reportDemo(result)))
	}
	return errors.Join(err, describeDemo(streams.Out, result))
}

func (c *demoCommand) options(streams *cli.Streams) (o demo.Options, err error) {
	switch {
	case c.Trigger == "sos" && c.Crash != "":
		return o, cli.UsageError("--crash gives a trace, and --trigger sos has no use for one")
	case c.Crash == textfile.Stdin && c.NMEA == textfile.Stdin:
		return o, cli.UsageError("only one of --crash and --nmea can be standard input")
	}
	vin, err := msd.ParseVIN(c.VIN)
	if err != nil {
		return o, fmt.Errorf("--vin: %w", err)
	}
	o = demo.Options{
		Scenario: c.Scenario, Codec: c.Codec, Verbose: c.Verbose,
		Settings: world.Settings{"vehicle.vin": strconv.Quote(vin.String())},
	}
	if c.Bus != nil {
		o.Settings["bus.address"] = strconv.Quote(c.Bus.String())
	}
	if !c.JSON {
		o.Watch = func(line string) { fmt.Fprintln(streams.Out, cli.Printable(line)) }
	}
	if c.Crash != "" {
		o.Crash, err = sensor.ReadTrace(c.Crash, streams.In)
	} else if c.Trigger == "crash" {
		o.Crash = sensor.FrontalCrash()
	}
	if err == nil && c.NMEA != "" {
		o.Log, err = receiver.ReadLog(c.NMEA, streams.In)
	}
	if err == nil {
		o.Daemon, err = desk.FindDaemon()
	}
	return o, err
}

func saveCalls(w io.Writer, calls []psap.Call) error {
	var uplink, downlink []int16
	for _, call := range calls {
		uplink, downlink = append(uplink, call.Uplink...), append(downlink, call.Downlink...)
	}
	return wav.Write(w, inband.SampleRate, uplink, downlink)
}

func milliseconds(d time.Duration) *float64 { return new(float64(d.Microseconds()) / 1000) }

func reportDemo(result *demo.Result) demoReport {
	report := demoReport{Kernels: result.Kernels}
	if result.Dialled {
		report.DialMS = milliseconds(result.Dial)
	}
	if len(result.MSDs) > 0 {
		first := result.MSDs[0]
		report.MSD, report.MSDHex = &first.Message, new(hex.EncodeToString(unpadded(first)))
		report.Via, report.TransferMS = &first.Via, milliseconds(result.Transfer)
	}
	return report
}

// unpadded drops the zeros that filled the in-band modem's 140 bytes. Only the
// encoding can tell them from zeros that end the message.
func unpadded(received psap.MSD) []byte {
	if wire, err := received.Message.MarshalBinary(); err == nil && bytes.HasPrefix(received.Bytes, wire) {
		return wire
	}
	return received.Bytes
}

func describeDemo(w io.Writer, result *demo.Result) error {
	if len(result.MSDs) == 0 {
		return nil
	}
	first, way := result.MSDs[0], "by SMS %.2f s after the call was answered"
	if first.Via == psap.Inband {
		way = "in-band %.2f s after the start of transmission"
	}
	var heard time.Duration
	for _, call := range result.Calls {
		heard += call.Cabin
	}
	_, err := fmt.Fprintf(w, "\n%s\nDialled %.0f ms after the trigger, registration included. The MSD arrived "+way+
		".\nThe operator heard the cabin for %.1f s. Kernels: %s.\n",
		msdview.Text(first.Message), *milliseconds(result.Dial), result.Transfer.Seconds(), heard.Seconds(), result.Kernels)
	return err
}
