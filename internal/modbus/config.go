// Package modbus is the actor of the RS-485 port: a Modbus RTU master that polls
// inputs and drives outputs (GOST R 54620, Annex ZH). The standard has no
// register map, so the configuration gives one.
package modbus

import (
	"context"
	"fmt"
	"time"

	"github.com/eravd/eravd/internal/busvalue"
	"github.com/eravd/eravd/internal/core"
)

// Config is the register map.
type Config struct {
	Inputs  []Input
	Outputs []Output
	// Poll is how often the inputs are read.
	Poll time.Duration
}

// Unit is a peripheral's address.
type Unit uint8

// The limits of the bus.
const (
	Broadcast      Unit = 0 // every peripheral obeys, and none answers
	MaxUnit        Unit = 247
	MaxPeripherals      = 32
)

// Table is one of a peripheral's four kinds of data.
type Table string

// The tables. Coils and holding registers can be written.
const (
	Coil            Table = "coil"
	DiscreteInput   Table = "discrete-input"
	HoldingRegister Table = "holding-register"
	InputRegister   Table = "input-register"
)

// Bits returns the width of the table's entries.
func (t Table) Bits() int {
	if t == Coil || t == DiscreteInput {
		return 1
	}
	return 16
}

// Point is one bit or register on the bus.
type Point struct {
	Unit    Unit
	Table   Table
	Address uint16 // as on the wire, from 0
}

// String names the point for people.
func (p Point) String() string { return fmt.Sprintf("unit %d, %s %d", p.Unit, p.Table, p.Address) }

// Input is Length bits of a point, from bit Start up.
type Input struct {
	Point
	Start, Length int
	busvalue.Meaning
}

// Output is a point that follows one of core's outputs.
type Output struct {
	Point
	Output  core.Output
	On, Off uint16
}

// A Master makes one exchange at a time, each in bounded time. An error that is
// no [Failure] means that the port is lost.
type Master interface {
	Read(Point) (uint16, error)
	Write(Point, uint16) error
	// Exchange sends any PDU and returns the answering one, an exception too.
	Exchange(Unit, []byte) ([]byte, error)
	Close() error
}

// An Opener opens the port anew each time it is called.
type Opener func(context.Context) (Master, error)

// A Failure is an exchange that went wrong on a port that works.
type Failure string

// ErrNoAnswer is the failure of a peripheral that is dead or absent.
const ErrNoAnswer Failure = "no answer"

func (f Failure) Error() string { return string(f) }
