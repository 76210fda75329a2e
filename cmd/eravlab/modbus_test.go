package main

import (
	"io"
	"strconv"
	"strings"
	"testing"

	"github.com/eravd/eravd/internal/cli"
	"github.com/eravd/eravd/internal/lab/port"
	"github.com/eravd/eravd/internal/lab/rtu"
	"github.com/eravd/eravd/internal/modbus"
)

func modbusLine(t *testing.T) *port.PTY {
	pty, err := port.OpenPTY()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { pty.Close() })
	return pty
}

func TestModbusSendsEveryStandardFunction(t *testing.T) { // R-ZH.2.1.3c
	pty := modbusLine(t)
	go func() { _, _ = io.Copy(pty, pty) }() // an echo is a well-formed answer
	for _, function := range []int{1, 2, 3, 4, 5, 6, 7, 8, 11, 12, 15, 16, 17, 20, 21, 22, 23, 24, 43} {
		if got := eravlab(t, "", "modbus", "--timeout=20s", pty.Path(), "9", strconv.Itoa(function), "0e01", "0D 0a"); got != (outcome{stdout: "0E 01 0D 0A\n"}) {
			t.Errorf("function %d: %+v", function, got)
		}
	}
}

func TestModbus(t *testing.T) {
	var bus rtu.Bus
	bus.Set(modbus.Point{Unit: 1, Table: modbus.HoldingRegister, Address: 2}, 0x1234)
	pty := modbusLine(t)
	go func() { _ = bus.Serve(pty) }()
	for _, tt := range []struct {
		args   string
		status int
		want   string
	}{
		{"1 3 0002 0001", cli.StatusOK, "02 12 34\n"},
		{"1 17", cli.StatusFailure, "unit 1: exception 1 (illegal function)"},
		{"1 3 002", cli.StatusUsage, "two hexadecimal digits each"},
		{"248 3", cli.StatusUsage, "want 0 to 247"},
		{"1 128", cli.StatusUsage, "want 1 to 127"},
		{"--baud=0 1 3", cli.StatusUsage, "want one of"},
		{"--timeout=1ms 2 17", cli.StatusFailure, "unit 2: no answer"},
	} {
		got := eravlab(t, "", append([]string{"modbus", "--timeout=20s", pty.Path()}, strings.Fields(tt.args)...)...)
		if got.status != tt.status || !strings.Contains(got.stdout+got.stderr, tt.want) {
			t.Errorf("%s: %+v", tt.args, got)
		}
	}
}
