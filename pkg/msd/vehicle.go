package msd

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// VehicleType is the vehicle's category, by the standard's number.
type VehicleType uint8

// The vehicle types. Those from VehicleO on exist in version 3 only.
const (
	VehicleUnknown VehicleType = iota // of a later edition; cannot be encoded
	VehicleM1
	VehicleM2
	VehicleM3
	VehicleN1
	VehicleN2
	VehicleN3
	VehicleL1e
	VehicleL2e
	VehicleL3e
	VehicleL4e
	VehicleL5e
	VehicleL6e
	VehicleL7e
	VehicleO
	VehicleR
	VehicleS
	VehicleT
	VehicleG
	VehicleSA
	VehicleSB
	VehicleSC
	VehicleSD
	VehicleOther
)

var vehicleNames = []string{
	"unknown", "M1", "M2", "M3", "N1", "N2", "N3", "L1e", "L2e", "L3e", "L4e", "L5e", "L6e", "L7e",
	"O", "R", "S", "T", "G", "SA", "SB", "SC", "SD", "other",
}

// ParseVehicleType reads a category such as "M1", in either case, or its number.
func ParseVehicleType(s string) (VehicleType, error) {
	s = strings.TrimSpace(s)
	for t := VehicleM1; t <= VehicleOther; t++ {
		if strings.EqualFold(s, t.String()) || s == strconv.Itoa(int(t)) {
			return t, nil
		}
	}
	return VehicleUnknown, fmt.Errorf("%+.16q is no vehicle type; use one of %s", s, strings.Join(vehicleNames[1:], ", "))
}

// String returns the category, such as "M1".
func (t VehicleType) String() string {
	if t > VehicleOther {
		t = VehicleUnknown
	}
	return vehicleNames[t]
}

// Check returns an error if version v cannot carry the type.
func (t VehicleType) Check(v Version) error {
	last := v.lastVehicleType()
	switch {
	case t == VehicleUnknown || t > VehicleOther:
		return fmt.Errorf("%d is no vehicle type; version %d has 1 (M1) to %d (%[3]v)", t, v, last)
	case t > last:
		return fmt.Errorf("type %d (%[1]v) needs MSD version 3; version %d has 1 (M1) to %d (%[3]v)", t, v, last)
	}
	return nil
}

func (v Version) lastVehicleType() VehicleType {
	if v < Version3 {
		return VehicleL7e
	}
	return VehicleOther
}

func (v Version) vehicleTypeBits() uint {
	if v < Version3 {
		return 4
	}
	return 5
}

// Propulsion is the set of energy stores on board. Empty means unknown. The
// bits are those of the parameter VEHICLE_PROPULSION_STORAGE_TYPE.
type Propulsion uint8

// The energy stores.
const (
	Gasoline Propulsion = 1 << iota
	Diesel
	CNG
	LPG
	Electric // over 42 V and 100 Ah
	Hydrogen
	OtherPropulsion // from version 2 on
)

var propulsionNames = []string{"gasoline", "diesel", "cng", "lpg", "electric", "hydrogen", "other"}

// ParsePropulsion returns the set of the named stores: gasoline (or petrol),
// diesel, cng, lpg, electric, hydrogen and other, in either case.
func ParsePropulsion(names ...string) (Propulsion, error) {
	var p Propulsion
	for _, name := range names {
		name = strings.ToLower(strings.TrimSpace(name))
		if name == "petrol" {
			name = "gasoline"
		}
		i := slices.Index(propulsionNames, name)
		if i < 0 {
			return 0, fmt.Errorf("%+.16q is no energy store; use %s", name, strings.Join(propulsionNames, ", "))
		}
		p |= 1 << i
	}
	return p, nil
}

// Names returns the names that [ParsePropulsion] reads, in wire order.
func (p Propulsion) Names() []string { return namesOf(uint32(p), propulsionNames) }

func (p Propulsion) String() string { return strings.Join(p.Names(), ", ") }

// Check returns an error if version v cannot carry the set.
func (p Propulsion) Check(v Version) error {
	switch {
	case p >= OtherPropulsion<<1:
		return fmt.Errorf("%#x has a bit that is no energy store", uint8(p))
	case p>>v.propulsionFlags() != 0:
		return fmt.Errorf(`"other" needs MSD version 2 or 3, not %d`, v)
	}
	return nil
}

func (v Version) propulsionFlags() uint {
	if v == Version1 {
		return 6
	}
	return 7
}

func namesOf(set uint32, all []string) []string {
	names := []string{}
	for i, name := range all {
		if set>>i&1 != 0 {
			names = append(names, name)
		}
	}
	return names
}
