// Command hmi is a small user interface for eravd, to copy from. It needs only
// godbus and the interface org.eravd.Unit1, and runs in the group eravd-hmi.
//
// It prints the unit's state as it changes, and takes one command a line. The
// command SOS! places a real emergency call.
package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/godbus/dbus/v5"
)

const (
	service = "org.eravd.Unit1" // also the name of the interface
	path    = "/org/eravd/Unit1"

	usage = "commands: SOS!, cancel, test, yes, no, stop, garage, drive, volume N, passengers N"
)

// shown are the properties that a driver needs.
var shown = []string{"Mode", "Phase", "Indication", "FaultLamp", "TestStep", "Volume", "Passengers"}

func main() {
	conn, err := dbus.ConnectSystemBus(dbus.WithSignalHandler(dbus.NewSequentialSignalHandler()))
	if err == nil {
		err = run(conn, os.Stdin, os.Stdout)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "hmi:", err)
		os.Exit(1)
	}
}

type screen struct {
	unit dbus.BusObject
	out  io.Writer
	last string
}

func run(conn *dbus.Conn, in io.Reader, out io.Writer) error {
	// Subscribe before the first read, so that no change falls in between.
	signals := make(chan *dbus.Signal, 16)
	conn.Signal(signals)
	if err := errors.Join(
		conn.AddMatchSignal(dbus.WithMatchSender(service), dbus.WithMatchMember("PropertiesChanged")),
		conn.AddMatchSignal(dbus.WithMatchMember("NameOwnerChanged"), dbus.WithMatchArg(0, service)), // a restart
	); err != nil {
		return err
	}
	s := &screen{unit: conn.Object(service, path), out: out}
	fmt.Fprintln(out, usage)
	for typed := lines(in); ; {
		s.redraw()
		select {
		case _, open := <-signals:
			if !open {
				return errors.New("the bus has gone")
			}
		case line, open := <-typed:
			if !open {
				return nil
			}
			if err := s.obey(line); err != nil {
				fmt.Fprintln(out, "not done:", err) // a refusal says why
			}
		}
	}
}

// redraw asks the daemon, and so need not trust the sender of a signal.
func (s *screen) redraw() {
	var properties map[string]dbus.Variant
	var text string
	if err := s.unit.Call("org.freedesktop.DBus.Properties.GetAll", 0, service).Store(&properties); err != nil {
		text = "emergency calls are unavailable: " + err.Error()
	} else {
		for _, name := range shown {
			text += fmt.Sprintf("%s=%v ", name, properties[name].Value())
		}
	}
	if text != s.last {
		s.last = text
		fmt.Fprintln(s.out, strings.TrimSpace(text))
	}
}

func (s *screen) obey(line string) error {
	call := func(method string, args ...any) error { return s.unit.Call(service+"."+method, 0, args...).Err }
	word, argument, _ := strings.Cut(strings.TrimSpace(line), " ")
	// The daemon dials at once: guarding SOS against a slip is the interface's job.
	plain := map[string]string{
		"SOS!": "SOS", "cancel": "Cancel", "test": "StartTest", "stop": "StopTest", "garage": "EnterGarage", "drive": "LeaveGarage",
	}
	numbered := map[string]string{"volume": "SetVolume", "passengers": "SetPassengers"}
	number, err := strconv.ParseUint(argument, 10, 8)
	switch {
	case plain[word] != "":
		return call(plain[word])
	case word == "yes" || word == "no":
		return call("AnswerTest", word == "yes")
	case numbered[word] != "" && err == nil:
		return call(numbered[word], uint8(number))
	}
	return errors.New(usage)
}

func lines(in io.Reader) <-chan string {
	all := make(chan string)
	go func() {
		defer close(all)
		for scanner := bufio.NewScanner(in); scanner.Scan(); {
			all <- scanner.Text()
		}
	}()
	return all
}
